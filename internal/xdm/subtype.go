package xdm

// SubtypeOf reports whether every instance of t is one of other (XQuery 3.1, section 2.5.6).
func (t SequenceType) SubtypeOf(other SequenceType) bool {
	t, other = t.withoutError(), other.withoutError()
	switch {
	case t.Item == nil:
		return other.Allows(0)
	case t.IsAtomic() && t.Item.Atomic == TypeError:
		return true
	case other.Item == nil:
		return false
	}
	return t.Occurs&^other.Occurs == 0 && t.Item.SubtypeOf(other.Item)
}

// withoutError turns xs:error? and xs:error*, which have only the empty instance, into empty-sequence().
func (t SequenceType) withoutError() SequenceType {
	if t.IsAtomic() && t.Item.Atomic == TypeError && t.Occurs.AllowsNone() {
		return SequenceType{}
	}
	return t
}

// SubtypeOf reports whether every instance of t is one of other.
func (t *ItemType) SubtypeOf(other *ItemType) bool {
	switch other.Kind {
	case AtomicTest:
		return t.Kind == AtomicTest && t.Atomic.Is(other.Atomic)
	case KindTest:
		return t.Kind == KindTest && t.kindSubtypeOf(other)
	case FunctionTest:
		if t.Kind < FunctionTest {
			return false
		}
		own := t.asSignature()
		return other.Signature == nil || own != nil && own.SubtypeOf(other.Signature)
	case MapTest:
		return t.Kind == MapTest && (other.Member == nil ||
			t.keyType().Is(other.Atomic) && t.memberType().SubtypeOf(*other.Member))
	case ArrayTest:
		return t.Kind == ArrayTest && t.memberType().SubtypeOf(other.memberType())
	default:
		return true
	}
}

func (t *ItemType) keyType() Type {
	if t.Member == nil {
		return TypeAnyAtomic
	}
	return t.Atomic
}

func (t *ItemType) memberType() SequenceType {
	if t.Member == nil {
		return AnySequence
	}
	return *t.Member
}

func (t *ItemType) asSignature() *Signature {
	switch t.Kind {
	case MapTest:
		result := t.memberType()
		result.Occurs |= ZeroOrOne
		return &Signature{Params: mapSignature.Params, Result: result}
	case ArrayTest:
		return &Signature{Params: arraySignature.Params, Result: t.memberType()}
	default:
		return t.Signature
	}
}

func (t *ItemType) kindSubtypeOf(other *ItemType) bool {
	own, wide := &t.Node, &other.Node
	switch {
	case wide.Kind == AnyKind:
		return true
	case own.Kind != wide.Kind,
		wide.HasLocal && (!own.HasLocal || own.Local != wide.Local),
		wide.HasSpace && (!own.HasSpace || own.Space != wide.Space):
		return false
	case other.Element != nil:
		return t.Element != nil && t.Element.kindSubtypeOf(other.Element)
	case other.Annotation == "":
		return true
	case t.Annotation == "":
		return other.Annotation == "anyType" && (other.Nillable || own.Kind == AttributeNode)
	}
	return annotationDerives(t.Annotation, other.Annotation) && (other.Nillable || !t.Nillable)
}

// annotationDerives relates the local names of two schema types, which need not be atomic.
func annotationDerives(own, base string) bool {
	switch {
	case own == base || base == "anyType":
		return true
	case own == "anyType" || own == "untyped":
		return false
	case base == "anySimpleType":
		return true
	}
	ownType, ownKnown := LookupType(own)
	baseType, baseKnown := LookupType(base)
	return ownKnown && baseKnown && ownType.Is(baseType)
}

// SubtypeOf reports whether a function of this signature can stand in for one of the other.
func (s *Signature) SubtypeOf(other *Signature) bool {
	if len(s.Params) != len(other.Params) {
		return false
	}
	for i, param := range other.Params {
		if !param.SubtypeOf(s.Params[i]) {
			return false
		}
	}
	return s.Result.SubtypeOf(other.Result)
}
