// Package view defines views and reads them. It touches xvid_view and xvid_change, reads xvid_module,
// and reads indexes through package entry. Package refresh keeps those up.
//
// Each version of a view has a stamp: a random number that is also its entity tag. A cached result is
// good exactly while the view's row holds its stamp, so no process needs to tell another that it wrote.
// The change log links each stamp to the one before, and says what happened to the result's entries.
//
// A view whose plan has failed is suspended: its index is empty, and reading it runs its query.
package view
