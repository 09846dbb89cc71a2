// Package align finds a long common subsequence of two lists quickly. It imports nothing else of xvid.
//
// Keys that occur once in each list anchor the match, as in patience diff. Lists without such keys are
// compared by Myers's algorithm (An O(ND) Difference Algorithm and Its Variations, 1986), up to a
// bounded number of differences.
package align
