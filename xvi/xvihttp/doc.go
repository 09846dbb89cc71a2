// Package xvihttp is the HTTP interface of xvid serve, as a handler that an application can mount. It is
// apart from package xvi so that a program which serves nothing does not link the server's dependencies.
package xvihttp
