package eid

// An integer is a lead byte, which fixes its length, and digits. The encoding keeps order, and its
// last byte is odd exactly when the integer is.
const (
	firstDigit = 0x02
	radix      = 252
	smallLead  = 0x10 // the lead byte of smallest, the least integer of one byte
	smallest   = -16
)

// class is a run of lead bytes with the same number of digits.
type class struct {
	lead, leads, digits int
	least, span         int64 // the least integer of the class; how many share a lead byte
}

var classes, classOf = buildClasses()

func buildClasses() (all []class, byLead [256]*class) {
	all = []class{
		{lead: 0x02, leads: 1, digits: 7}, {lead: 0x03, leads: 1, digits: 3}, {lead: 0x04, leads: 2, digits: 2},
		{lead: 0x06, leads: 10, digits: 1}, {lead: smallLead, leads: 192}, {lead: 0xD0, leads: 32, digits: 1},
		{lead: 0xF0, leads: 10, digits: 2}, {lead: 0xFA, leads: 4, digits: 3}, {lead: 0xFE, leads: 1, digits: 7},
	}
	var next, shift int64
	for i := range all {
		c := &all[i]
		c.least, c.span = next, 1
		for range c.digits {
			c.span *= radix
		}
		next += c.span * int64(c.leads)
		if c.lead == smallLead {
			shift = smallest - c.least
		}
	}
	for i := range all {
		all[i].least += shift
		for l := range all[i].leads {
			byLead[all[i].lead+l] = &all[i]
		}
	}
	return all, byLead
}

// widths holds the length of an integer by its lead byte, and 1 for the bytes that lead none.
var widths = func() (w [256]uint8) {
	for lead, c := range classOf {
		w[lead] = 1
		if c != nil {
			w[lead] += uint8(c.digits)
		}
	}
	return w
}()

func appendNumber(dst []byte, n int64) []byte {
	if n >= smallest && n < smallest+192 {
		return append(dst, byte(n-smallest+smallLead))
	}
	i := len(classes) - 1
	for i > 0 && n < classes[i].least {
		i--
	}
	c := &classes[i]
	n -= c.least
	dst = append(dst, byte(int64(c.lead)+n/c.span))
	for span := c.span / radix; span > 0; span /= radix {
		dst = append(dst, byte(n/span%radix+firstDigit))
	}
	return dst
}

// number reads the integer at the start of s, and returns the rest.
func number(s string) (int64, string) {
	c := classOf[s[0]]
	if c == nil || len(s) <= c.digits {
		return 0, ""
	}
	n := int64(int(s[0]) - c.lead)
	for i := 1; i <= c.digits; i++ {
		n = n*radix + int64(s[i]-firstDigit)
	}
	return c.least + n, s[1+c.digits:]
}
