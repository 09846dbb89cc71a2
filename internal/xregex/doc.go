// Package xregex runs the regular expressions of XPath (F&O 3.1, section 5.6). It checks a pattern and
// rewrites it with every character class spelled out, so that two engines read it alike: the standard
// library's, which takes linear time, and a backtracking one under a time limit for what that cannot do.
//
// It touches nothing but its cache of compiled patterns.
package xregex
