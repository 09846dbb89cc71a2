// Package store is a transaction on the store together with what every stage needs in it: the path
// dictionary, the list of documents, and the notifications of what it has changed. It touches
// xvid_state, xvid_doc and elem_path.
//
// What a process remembers between transactions is keyed by stamps: random numbers that a writer
// changes with the data. So a rollback, a restore or another process can make a memory useless, but
// never wrong.
//
// Where writers run side by side they lock documents, then the dictionary, then the catalog, then views.
package store
