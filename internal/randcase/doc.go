// Package randcase makes seeded random documents, views and updates over a small vocabulary, so that they
// meet often. Only tests import it, and it touches no database.
package randcase
