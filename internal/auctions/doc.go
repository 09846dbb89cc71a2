// Package auctions generates an auction site with the element names of the XMark benchmark (Schmidt and
// others, VLDB 2002), for benchmarks that must run without its data. It touches nothing but the writer
// that it is given.
package auctions
