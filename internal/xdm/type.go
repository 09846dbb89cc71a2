package xdm

// SchemaNamespace holds the names of the built-in types.
const SchemaNamespace = "http://www.w3.org/2001/XMLSchema"

// Type is a built-in simple type: an atomic type, one of the unions xs:numeric and xs:error, or a list.
type Type uint8

// The built-in simple types.
const (
	TypeAnyAtomic Type = iota
	TypeUntyped
	TypeString
	TypeNormalizedString
	TypeToken
	TypeLanguage
	TypeNMToken
	TypeName
	TypeNCName
	TypeID
	TypeIDRef
	TypeEntity
	TypeAnyURI
	TypeBoolean
	TypeDouble
	TypeFloat
	TypeDecimal
	TypeInteger
	TypeNonPositiveInteger
	TypeNegativeInteger
	TypeLong
	TypeInt
	TypeShort
	TypeByte
	TypeNonNegativeInteger
	TypePositiveInteger
	TypeUnsignedLong
	TypeUnsignedInt
	TypeUnsignedShort
	TypeUnsignedByte
	TypeNumeric
	TypeDuration
	TypeYearMonthDuration
	TypeDayTimeDuration
	TypeDateTime
	TypeDateTimeStamp
	TypeDate
	TypeTime
	TypeGYearMonth
	TypeGYear
	TypeGMonthDay
	TypeGDay
	TypeGMonth
	TypeHexBinary
	TypeBase64Binary
	TypeQName
	TypeNotation
	TypeError
	TypeNMTokens
	TypeIDRefs
	TypeEntities
	typeCount
)

var types = [typeCount]struct {
	local  string
	parent Type
}{
	TypeAnyAtomic:          {local: "anyAtomicType"},
	TypeUntyped:            {local: "untypedAtomic"},
	TypeString:             {local: "string"},
	TypeNormalizedString:   {"normalizedString", TypeString},
	TypeToken:              {"token", TypeNormalizedString},
	TypeLanguage:           {"language", TypeToken},
	TypeNMToken:            {"NMTOKEN", TypeToken},
	TypeName:               {"Name", TypeToken},
	TypeNCName:             {"NCName", TypeName},
	TypeID:                 {"ID", TypeNCName},
	TypeIDRef:              {"IDREF", TypeNCName},
	TypeEntity:             {"ENTITY", TypeNCName},
	TypeAnyURI:             {local: "anyURI"},
	TypeBoolean:            {local: "boolean"},
	TypeDouble:             {local: "double"},
	TypeFloat:              {local: "float"},
	TypeDecimal:            {local: "decimal"},
	TypeInteger:            {"integer", TypeDecimal},
	TypeNonPositiveInteger: {"nonPositiveInteger", TypeInteger},
	TypeNegativeInteger:    {"negativeInteger", TypeNonPositiveInteger},
	TypeLong:               {"long", TypeInteger},
	TypeInt:                {"int", TypeLong},
	TypeShort:              {"short", TypeInt},
	TypeByte:               {"byte", TypeShort},
	TypeNonNegativeInteger: {"nonNegativeInteger", TypeInteger},
	TypePositiveInteger:    {"positiveInteger", TypeNonNegativeInteger},
	TypeUnsignedLong:       {"unsignedLong", TypeNonNegativeInteger},
	TypeUnsignedInt:        {"unsignedInt", TypeUnsignedLong},
	TypeUnsignedShort:      {"unsignedShort", TypeUnsignedInt},
	TypeUnsignedByte:       {"unsignedByte", TypeUnsignedShort},
	TypeNumeric:            {local: "numeric"},
	TypeDuration:           {local: "duration"},
	TypeYearMonthDuration:  {"yearMonthDuration", TypeDuration},
	TypeDayTimeDuration:    {"dayTimeDuration", TypeDuration},
	TypeDateTime:           {local: "dateTime"},
	TypeDateTimeStamp:      {"dateTimeStamp", TypeDateTime},
	TypeDate:               {local: "date"},
	TypeTime:               {local: "time"},
	TypeGYearMonth:         {local: "gYearMonth"},
	TypeGYear:              {local: "gYear"},
	TypeGMonthDay:          {local: "gMonthDay"},
	TypeGDay:               {local: "gDay"},
	TypeGMonth:             {local: "gMonth"},
	TypeHexBinary:          {local: "hexBinary"},
	TypeBase64Binary:       {local: "base64Binary"},
	TypeQName:              {local: "QName"},
	TypeNotation:           {local: "NOTATION"},
	TypeError:              {local: "error"},
	TypeNMTokens:           {local: "NMTOKENS"},
	TypeIDRefs:             {local: "IDREFS"},
	TypeEntities:           {local: "ENTITIES"},
}

var typesByName = func() map[string]Type {
	byName := make(map[string]Type, typeCount)
	for t := range typeCount {
		byName[t.Local()] = t
	}
	return byName
}()

// LookupType finds a type by its local name in SchemaNamespace.
func LookupType(local string) (Type, bool) {
	t, ok := typesByName[local]
	return t, ok
}

// TypeNames lists the local names that LookupType knows.
func TypeNames() []string {
	names := make([]string, typeCount)
	for t := range typeCount {
		names[t] = t.Local()
	}
	return names
}

// Local returns the type's name without a prefix.
func (t Type) Local() string { return types[t].local }

func (t Type) String() string { return "xs:" + t.Local() }

// Is reports whether every value of t is a value of super.
func (t Type) Is(super Type) bool {
	switch {
	case t == super || t == TypeError:
		return true
	case super == TypeAnyAtomic:
		return !t.IsList()
	case super == TypeNumeric:
		return t.IsNumeric()
	}
	for t != TypeAnyAtomic && t != super {
		t = types[t].parent
	}
	return t == super
}

// Primitive returns the ancestor of t just below xs:anyAtomicType.
func (t Type) Primitive() Type {
	for types[t].parent != TypeAnyAtomic {
		t = types[t].parent
	}
	return t
}

// IsList reports whether t is a list type, which serves only as the target of a cast.
func (t Type) IsList() bool { return t >= TypeNMTokens }

// IsAbstract reports whether t is a type that nothing may be cast to.
func (t Type) IsAbstract() bool { return t == TypeAnyAtomic || t == TypeNotation }

// IsNumeric reports whether t is xs:numeric or one of its subtypes.
func (t Type) IsNumeric() bool { return t >= TypeDouble && t <= TypeNumeric }

// IsText reports whether values of t compare as strings: xs:string with its subtypes,
// xs:untypedAtomic and xs:anyURI.
func (t Type) IsText() bool { return t >= TypeUntyped && t <= TypeAnyURI }

func (t Type) isInteger() bool { return t >= TypeInteger && t <= TypeUnsignedByte }
