// Package syntax parses XQuery 3.1 and the Update Facility 1.0 into a resolved and checked tree, and
// offers the generic ways to walk, copy, rewrite and print that tree.
//
// In a tree that Parse returns, names are expanded, each variable reference points at its one Var,
// each call of a declared function points at its FunctionDecl, and no static error is left. The
// package evaluates nothing and imports only xdm and xerr of xvid.
package syntax
