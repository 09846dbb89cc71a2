// Package twigjoin matches a twig against a list of elements for each of its steps. It touches no database.
//
// TwigStack (Bruno, Koudas and Srivastava, 2002) takes plain lists. ViewJoin (Chen and Chan, 2010) takes the
// linked-element lists of views as well: it joins only the steps that have an edge which no view has joined
// already, skips along the lists' pointers, and fills in the other steps afterwards.
//
// Both first find, in one pass, the elements that match when every edge is read as ancestor and descendant.
// Semi-joins over those then check the child edges and the tests. The answer is the distinct elements of
// one step, as in XPath, so matches are never enumerated. Every step has a cursor of its own, so tags may
// repeat and steps may share a list.
package twigjoin
