// Package archive is the format of a backup. It touches no database, and knows nothing of Eids, paths or
// blocks, so that an archive outlives the storage format.
//
// An archive is one gzip member, whose CRC-32 and length cover all of it. Inside are the line
// "xvid archive 1" and records. A record is a tag byte and its fields. A number is a uvarint, and a string
// is its length and its bytes.
//
//	D  document     name, milliseconds since 1970; its events follow
//	M  module       URI, text
//	V  view         name, language, query
//	Z  the end
//
//	n  name         URI, prefix, local part; names are numbered from 0 through the archive
//	<  element      name's number; a count, and the prefix and URI of each declaration;
//	                a count, and the name's number, role and value of each attribute
//	>  its end
//	t  text         a piece; those that follow each other make one node
//	c  comment      text
//	?  instruction  target, text
//	!  DOCTYPE      text
//	.  the document's end
//
// Documents are events and not XML, since parsing them again would add the DTD's defaults a second time
// and lose the IDs that an external DTD declared.
package archive

const (
	magic  = "xvid archive "
	format = 1
)

const (
	tagDocument    = 'D'
	tagModule      = 'M'
	tagView        = 'V'
	tagEnd         = 'Z'
	tagName        = 'n'
	tagStart       = '<'
	tagClose       = '>'
	tagText        = 't'
	tagComment     = 'c'
	tagInstruction = '?'
	tagDoctype     = '!'
	tagDocumentEnd = '.'
)
