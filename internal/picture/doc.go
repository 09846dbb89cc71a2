// Package picture formats integers, numbers, dates and times in English after the picture strings of
// F&O 3.1 (sections 4.6, 4.7 and 9.8). It touches nothing but the timezone database.
package picture
