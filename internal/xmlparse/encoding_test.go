package xmlparse

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/xvid-db/xvid/internal/xerr"
)

func utf16Of(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func utf32Of(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, r := range text {
		out = order.AppendUint32(out, uint32(r))
	}
	return string(out)
}

func declaring(encoding, text string) string {
	return "<?xml version='1.0' encoding='" + encoding + "'?>\n<a>" + text + "</a>"
}

func TestEncodings(t *testing.T) {
	wide := strings.Repeat("é😀\uFFFD", 3000)
	little, big := binary.LittleEndian, binary.BigEndian
	for i, c := range []struct{ in, override, want string }{
		{"\uFEFF<a>é\uFFFD</a>", "", "é\uFFFD"},
		{"\uFEFF<a>é</a>", "latin1", "é"},
		{utf16Of(little, "\uFEFF"+declaring("UTF-16", wide)), "", wide},
		{utf16Of(big, "\uFEFF<a>"+wide+"\r\n</a>"), "cp1252", wide + "\n"},
		{utf16Of(little, declaring("utf-16le", "é")), "", "é"},
		{utf16Of(big, declaring("UTF-16", "é")), "", "é"},
		{utf16Of(little, "\n<a>é</a>"), "utf-16le", "é"},
		{utf32Of(little, "\uFEFF"+declaring("UTF-32", wide)), "", wide},
		{utf32Of(big, "<a>é</a>"), "", "é"},
		{declaring("UTF-16", "é"), "utf8", "é"},
		{declaring("UTF-8", "\x80"), "Windows-1252", "€"},
		{declaring("ISO-8859-1", "\x80\xE9"), "", "\u0080é"},
		{declaring("iso8859_15", "\x85\xA4"), "", "\u0085€"},
		{declaring("cp1252", strings.Repeat("\x80", 50_000)), "", strings.Repeat("€", 50_000)},
		{declaring("win-1251", "\xDF"), "", "Я"},
		{declaring("koi8r", "\xF1"), "", "Я"},
		{declaring("cp850", "\x82"), "", "é"},
		{declaring("MacRoman", "\x8E"), "", "é"},
		{declaring("Shift_JIS", strings.Repeat("\x93\xFA\x81\x60\x81\x91~", 2000)), "", strings.Repeat("日\u301C¢~", 2000)},
		{declaring("cp932", "\x93\xFA\x81\x60"), "", "日\uFF5E"},
		{declaring("Windows-31J", "\x81\x60"), "", "\uFF5E"},
		{declaring("EUC-JP", "\xC6\xFC"), "", "日"},
		{declaring("ISO-2022-JP", strings.Repeat("\x1B$BF|\x1B(Bx", 2000)), "", strings.Repeat("日x", 2000)},
		{declaring("cp949", "\xC7\xD1"), "", "한"},
		{declaring("ks_c_5601-1987", "\xC7\xD1"), "", "한"},
		{declaring("gb2312", "\xD6\xD0"), "", "中"},
		{declaring("GB18030", "\xD6\xD0\x84\x31\xA4\x37"), "", "中\uFFFD"},
		{declaring("cp950", "\xA4\xA4"), "", "中"},
		{"\x4C\x81\x6E\x51\x4C\x61\x81\x6E", "cp037", "é"},
	} {
		for _, size := range readSizes {
			got, err := annotated(trickle{strings.NewReader(c.in), size}, Options{Encoding: c.override, Strict: true})
			if got != "<a>"+c.want+"</a>" || err != nil {
				t.Errorf("case %d, reading %d at a time: got %.40q, %v", i, size, got, err)
			}
		}
	}
}

func TestBadBytes(t *testing.T) {
	for _, c := range []struct{ in, override, want string }{
		{"<a>\ncaf\xE9 </a>", "", "2:4 the byte 0xE9 is not valid here in UTF-8"},
		{"<a>\xED\xA0\x80</a>", "", "1:4 the byte 0xED"},
		{"<a/>\xC3", "", "1:5 the byte 0xC3"},
		{declaring("US-ASCII", "é"), "", "2:4 the byte 0xC3 is not valid here in US-ASCII"},
		{declaring("cp1252", strings.Repeat("\xE9", 20_000)+"\x81"), "", "2:20004 the byte 0x81"},
		{declaring("ISO-8859-7", "\xE1\xFF"), "", "2:5 the byte 0xFF"},
		{declaring("Shift_JIS", "\x93\xFA\x93 "), "", "2:5 the byte 0x93"},
		{declaring("ISO-2022-JP", "x\xFF"), "", "2:5 these bytes are not valid"},
		{utf16Of(binary.BigEndian, "\uFEFF<a>\uFFFD") + "\xD8\x00\x00x", "", "1:5 the byte 0xD8"},
		{utf16Of(binary.LittleEndian, "\uFEFF<a/>") + "\n", "", "1:5 the byte 0x0A"},
		{declaring("UTF-16", ""), "", "1:31 the declaration says UTF-16"},
		{declaring("klingon", ""), "", `1:31 the encoding "klingon" is not supported`},
		{declaring("ISO-2022-KR", ""), "", `1:31 the encoding "ISO-2022-KR" is not supported`},
		{"<a/>", "klingon", `0:0 the encoding "klingon" is not supported`},
	} {
		for _, size := range readSizes {
			wantError(t, Parse(trickle{strings.NewReader(c.in), size}, &writer{}, Options{Encoding: c.override}), xerr.Encoding, c.want)
		}
	}
}

func TestEveryAliasNamesAnEncoding(t *testing.T) {
	for alias := range aliases {
		if findEncoding(alias) == nil {
			t.Errorf("%s is not found", alias)
		}
	}
}
