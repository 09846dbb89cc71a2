// Package server answers xvid's HTTP routes. It reaches the store through package xvi alone, and keeps
// nothing between requests but metrics and the compressed forms of results, so any number of servers can
// share a store. It never listens: that is for the command, or for the application that mounts it.
//
// Two rules hold on every route. A request's body is read to its end before the store is asked, so a slow
// client holds no lock. A response that fails after its first byte was sent is aborted, so a cut result
// never looks whole.
package server
