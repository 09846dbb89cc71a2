package xerr

// Our own codes, for faults that the W3C gives none.
const (
	Malformed   = "XVID_MALFORMED"   // a document is not well-formed
	Encoding    = "XVID_ENCODING"    // a document's bytes do not match its encoding
	Entity      = "XVID_ENTITY"      // a document needs an external entity that was not supplied
	Limit       = "XVID_LIMIT"       // a stated limit was passed; a query cannot catch it
	Timeout     = "XVID_TIMEOUT"     // a query ran out of time; it cannot catch that
	NotFound    = "XVID_NOT_FOUND"   // no such document, view or module
	Invalid     = "XVID_INVALID"     // a wrong name, option or definition
	Conflict    = "XVID_CONFLICT"    // a precondition does not hold
	Unsupported = "XVID_UNSUPPORTED" // a valid request that xvid does not serve
)
