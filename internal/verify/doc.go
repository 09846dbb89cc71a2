// Package verify checks a store's tables against each other, and repairs what is derived.
//
// The blocks of elem_content and the paths of elem_path are the documents. elem_info, elem_count, the
// indexes and a block's count, depth and flags follow from them. A check reads each table once and compares
// sums of hashes, so its memory follows the number of documents and paths, not that of nodes. It reads
// the tables a second time to name the paths on which a document's rows are wrong.
package verify
