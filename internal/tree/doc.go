// Package tree holds the nodes that queries construct or parse. It touches no database.
//
// An element is an immutable list of parts: attributes, texts, and nodes that it borrows, stored or
// constructed. Emit and StringValue read the parts where they are. The copies that XQuery promises,
// with their own identity and parent, are made one level at a time when somebody navigates into the
// element. That changes the node, so a tree is for one goroutine at a time.
package tree
