// Package fn is the built-in function library: XPath and XQuery Functions and Operators 3.1.
//
// Each function is a Def in one registry, with the facts that the planner needs about it. Functions reach
// stored documents only through xdm.Source and xdm.Node, and never files, the network or the environment.
package fn
