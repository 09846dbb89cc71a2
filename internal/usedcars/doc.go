// Package usedcars generates a used-car market in the shape that Park, Kim and Kang measured XML view
// indexing on. It touches nothing but the writer that it is given.
package usedcars
