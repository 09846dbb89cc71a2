package xdm

import (
	"encoding/base64"
	"encoding/hex"
	"math"
	"strings"

	"github.com/xvid-db/xvid/internal/xerr"
)

func invalidValue(text string, t Type) error {
	return xerr.New("FORG0001", "%s is not a valid %s", Quote(text), t)
}

func notCastable(a Atomic, to Type) error {
	return xerr.New("XPTY0004", "a value of type %s cannot be cast to %s", a.Type(), to)
}

// Cast converts a value by the casting table of F&O 3.1, section 19. Text becomes a QName through
// CastQName, and a list through CastList.
func Cast(a Atomic, to Type) (Atomic, error) {
	from := a.Type()
	switch {
	case from == to, to == TypeNumeric && from.IsNumeric():
		return a, nil
	case to == TypeUntyped:
		return Untyped(a.String()), nil
	case to == TypeNumeric:
		return Cast(a, TypeDouble)
	case to.IsAbstract():
		return nil, xerr.New("XPST0080", "nothing can be cast to %s", to)
	case to == TypeError:
		return nil, invalidValue(a.String(), to)
	case to.Primitive() == TypeString:
		return castToString(a.String(), to)
	case from.IsText() && from != TypeAnyURI:
		return parse(a.String(), to)
	case from == TypeBoolean && to.IsNumeric():
		return castNumber(Integer(boolToInt(bool(a.(Boolean)))), to)
	case from.IsNumeric() && to.IsNumeric():
		return castNumber(Plain(a), to)
	case from.IsNumeric() && to == TypeBoolean:
		return Boolean(Sign(a) != 0), nil
	}
	return castWithinFamily(a, to)
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// castWithinFamily casts among the durations, the dates and times, or the binary types.
func castWithinFamily(a Atomic, to Type) (Atomic, error) {
	switch v := a.(type) {
	case Binary:
		if to == TypeHexBinary || to == TypeBase64Binary {
			return Binary{to, v.Octets}, nil
		}
	case Duration:
		switch to {
		case TypeDuration:
			return Duration{v.Months, v.Seconds, v.Nanos, to}, nil
		case TypeYearMonthDuration:
			return Duration{Months: v.Months, T: to}, nil
		case TypeDayTimeDuration:
			return Duration{Seconds: v.Seconds, Nanos: v.Nanos, T: to}, nil
		}
	case DateTime:
		if layouts[to] != "" && (v.t.Is(TypeDateTime) || v.t == TypeDate && to != TypeTime) {
			if to == TypeDateTimeStamp && !v.zoned {
				return nil, invalidValue(v.String(), to)
			}
			return v.as(to), nil
		}
	}
	return nil, notCastable(a, to)
}

func castToString(s string, to Type) (Atomic, error) {
	if to == TypeString {
		return String(s), nil
	}
	if to == TypeNormalizedString {
		return Derived{to, String(spacesForBreaks.Replace(s))}, nil
	}
	s, valid := CollapseSpace(s), true
	switch {
	case to == TypeLanguage:
		valid = isLanguage(s)
	case to == TypeNMToken:
		valid = isNMToken(s)
	case to == TypeName:
		valid = IsName(s)
	case to.Is(TypeNCName):
		valid = IsNCName(s)
	}
	if !valid {
		return nil, invalidValue(s, to)
	}
	return Derived{to, String(s)}, nil
}

var spacesForBreaks = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

// parse reads the lexical form of a type outside the string family.
func parse(s string, to Type) (Atomic, error) {
	s = TrimSpace(s)
	switch to {
	case TypeDouble:
		if f, ok := ParseDouble(s); ok {
			return Double(f), nil
		}
	case TypeFloat:
		if f, ok := parseFloat(s, 32); ok {
			return Float(f), nil
		}
	case TypeDecimal:
		return ParseDecimal(s)
	case TypeBoolean:
		if s == "true" || s == "1" || s == "false" || s == "0" {
			return Boolean(s == "true" || s == "1"), nil
		}
	case TypeAnyURI:
		return AnyURI(CollapseSpace(s)), nil
	case TypeHexBinary:
		if octets, err := hex.DecodeString(s); err == nil {
			return Binary{to, string(octets)}, nil
		}
	case TypeBase64Binary:
		packed := strings.ReplaceAll(spacesForBreaks.Replace(s), " ", "")
		if octets, err := base64.StdEncoding.Strict().DecodeString(packed); err == nil {
			return Binary{to, string(octets)}, nil
		}
	case TypeQName:
		return CastQName(String(s), func(prefix string) (string, bool) { return XMLNamespace, prefix == "xml" })
	default:
		return parseDerived(s, to)
	}
	return nil, invalidValue(s, to)
}

func parseDerived(s string, to Type) (Atomic, error) {
	switch {
	case to.isInteger():
		n, err := ParseInteger(s)
		if err != nil {
			return nil, err
		}
		return restrictInteger(n, to)
	case to.Is(TypeDuration):
		return parseDuration(s, to)
	case layouts[to] != "":
		return parseDateTime(s, to)
	}
	return nil, notCastable(String(s), to)
}

func castNumber(a Atomic, to Type) (Atomic, error) {
	switch {
	case to == TypeDouble:
		return Double(ToFloat64(a)), nil
	case to == TypeFloat:
		return Float(toFloat32(a)), nil
	case !IsFinite(a):
		return nil, xerr.New("FOCA0002", "%s cannot be cast to %s", a, to)
	case to == TypeDecimal:
		return Decimal{exact(a)}, nil
	}
	n, err := toInteger(a)
	if err != nil {
		return nil, err
	}
	return restrictInteger(n, to)
}

// toInteger truncates a finite number.
func toInteger(a Atomic) (Atomic, error) {
	switch a.(type) {
	case Integer, BigInteger:
		return a, nil
	case Double, Float:
		if f := ToFloat64(a); math.Abs(f) < 1<<63 {
			return Integer(f), nil
		}
	}
	return integerOf(truncate(exact(a)))
}

// integerBounds are those of the subtypes of xs:integer, as far as an int64 can tell.
var integerBounds = [typeCount][2]int64{
	TypeNonPositiveInteger: {math.MinInt64, 0},
	TypeNegativeInteger:    {math.MinInt64, -1},
	TypeLong:               {math.MinInt64, math.MaxInt64},
	TypeInt:                {math.MinInt32, math.MaxInt32},
	TypeShort:              {math.MinInt16, math.MaxInt16},
	TypeByte:               {math.MinInt8, math.MaxInt8},
	TypeNonNegativeInteger: {0, math.MaxInt64},
	TypePositiveInteger:    {1, math.MaxInt64},
	TypeUnsignedLong:       {0, math.MaxInt64},
	TypeUnsignedInt:        {0, math.MaxUint32},
	TypeUnsignedShort:      {0, math.MaxUint16},
	TypeUnsignedByte:       {0, math.MaxUint8},
}

func restrictInteger(n Atomic, to Type) (Atomic, error) {
	if to == TypeInteger {
		return n, nil
	}
	i, fits := ToInt64(n)
	if i < integerBounds[to][0] || i > integerBounds[to][1] ||
		!fits && (to == TypeLong || to == TypeUnsignedLong && !bigOf(n).IsUint64()) {
		return nil, xerr.New("FORG0001", "%s is outside the range of %s", Quote(n.String()), to)
	}
	return Derived{to, n}, nil
}

// CastQName casts to xs:QName. It asks resolve for a prefix's namespace, and with "" for the default one.
func CastQName(a Atomic, resolve func(prefix string) (uri string, ok bool)) (Atomic, error) {
	if t := a.Type(); t == TypeQName {
		return a, nil
	} else if !t.IsText() || t == TypeAnyURI {
		return nil, notCastable(a, TypeQName)
	}
	prefix, local, ok := SplitQName(TrimSpace(a.String()))
	if !ok {
		return nil, invalidValue(a.String(), TypeQName)
	}
	uri, ok := resolve(prefix)
	if !ok {
		if prefix != "" {
			return nil, xerr.New("FONS0004", "no namespace is declared for the prefix %s", Quote(prefix))
		}
		uri = ""
	}
	return QName{Name{Space: uri, Prefix: prefix, Local: local}}, nil
}

const maxListLength = 1 << 20

// CastList casts to a list type.
func CastList(a Atomic, to Type) (Sequence, error) {
	if t := a.Type(); !t.IsText() || t == TypeAnyURI {
		return nil, notCastable(a, to)
	}
	member := [typeCount]Type{TypeNMTokens: TypeNMToken, TypeIDRefs: TypeIDRef, TypeEntities: TypeEntity}[to]
	var list Sequence
	for token := range strings.FieldsFuncSeq(a.String(), IsSpace) {
		value, err := castToString(token, member)
		if err != nil {
			return nil, err
		}
		if list = append(list, value); len(list) > maxListLength {
			return nil, xerr.New(xerr.Limit, "a value of type %s may have at most %d items", to, maxListLength)
		}
	}
	if len(list) == 0 {
		return nil, invalidValue(a.String(), to)
	}
	return list, nil
}

// Coerce applies the function conversion rules to one value: an untyped value is cast, a number or a
// URI is promoted, and anything else must have the type already.
func Coerce(a Atomic, to Type) (Atomic, error) {
	switch from := a.Type(); {
	case from.Is(to):
		return a, nil
	case from == TypeUntyped && (to == TypeQName || to == TypeNotation):
		return nil, xerr.New("XPTY0117", "an untyped value cannot stand for an %s", to)
	case from == TypeUntyped,
		from == TypeAnyURI && to == TypeString,
		from.IsNumeric() && to == TypeDouble,
		from.Is(TypeDecimal) && to == TypeFloat:
		return Cast(a, to)
	default:
		return nil, xerr.New("XPTY0004", "expected %s, found the %s %s", to, from, Quote(a.String()))
	}
}
