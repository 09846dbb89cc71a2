package entry

import (
	"encoding/binary"
	"math"

	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// The first byte of each part of a recipe.
const (
	tagEnd byte = iota
	tagStored
	tagString
	tagUntyped
	tagInteger
	tagDouble
	tagQName
	tagAtomic
	tagElement
	tagDocument
	tagAttribute
	tagText
	tagComment
	tagInstruction
	tagArray
	tagMap
	// tagLongKey starts a payload that is stored behind its whole sort key.
	tagLongKey
)

// Encoder writes recipes.
type Encoder struct {
	// Refs are the stored nodes that the last recipe refers to.
	Refs []stored.Ref

	b []byte
}

// Encode returns the recipe for an item. A constructed node loses its parent.
func (e *Encoder) Encode(item xdm.Item) (string, error) {
	e.b, e.Refs = e.b[:0], e.Refs[:0]
	if err := e.item(item); err != nil {
		return "", err
	}
	return string(e.b), nil
}

func (e *Encoder) item(item xdm.Item) error {
	switch v := item.(type) {
	case *stored.Node:
		e.ref(v.Ref())
	case xdm.Node:
		return v.Emit(e)
	case xdm.Atomic:
		e.atomic(v)
	case *xdm.Array:
		e.number(tagArray, v.Len())
		for _, member := range v.Members() {
			if err := e.sequence(member); err != nil {
				return err
			}
		}
	case *xdm.Map:
		e.number(tagMap, v.Len())
		for _, pair := range v.Entries() {
			e.atomic(pair.Key)
			if err := e.sequence(pair.Value); err != nil {
				return err
			}
		}
	default:
		return xerr.New(xerr.Unsupported, "an index cannot hold a function")
	}
	return nil
}

func (e *Encoder) sequence(seq xdm.Sequence) error {
	for _, item := range seq {
		if err := e.item(item); err != nil {
			return err
		}
	}
	return e.tagged(tagEnd)
}

func (e *Encoder) number(tag byte, n int) { e.b = binary.AppendUvarint(append(e.b, tag), uint64(n)) }

func (e *Encoder) texts(texts ...string) {
	for _, s := range texts {
		e.b = append(binary.AppendUvarint(e.b, uint64(len(s))), s...)
	}
}

func (e *Encoder) tagged(tag byte, texts ...string) error {
	e.b = append(e.b, tag)
	e.texts(texts...)
	return nil
}

func (e *Encoder) ref(r stored.Ref) {
	e.number(tagStored, int(r.Path))
	e.b = binary.AppendUvarint(e.b, uint64(r.Did))
	e.texts(r.Eid)
	e.Refs = append(e.Refs, r)
}

func (e *Encoder) atomic(a xdm.Atomic) {
	switch v := a.(type) {
	case xdm.String:
		_ = e.tagged(tagString, string(v))
	case xdm.Untyped:
		_ = e.tagged(tagUntyped, string(v))
	case xdm.Integer:
		e.b = binary.AppendVarint(append(e.b, tagInteger), int64(v))
	case xdm.Double:
		e.b = binary.BigEndian.AppendUint64(append(e.b, tagDouble), math.Float64bits(float64(v)))
	case xdm.QName:
		_ = e.tagged(tagQName, v.Space, v.Prefix, v.Local)
	default:
		_ = e.tagged(tagAtomic, a.Type().Local(), a.String())
	}
}

// name is one text, so that a Decoder can look it up whole.
func (e *Encoder) name(tag byte, name xdm.Name) {
	if name.Space == "" {
		_ = e.tagged(tag, name.Local)
	} else {
		_ = e.tagged(tag, name.String()+" "+name.Space)
	}
}

// StartElement implements xdm.Receiver.
func (e *Encoder) StartElement(name xdm.Name, declared []xdm.Namespace) error {
	e.name(tagElement, name)
	e.b = binary.AppendUvarint(e.b, uint64(len(declared)))
	for _, ns := range declared {
		e.texts(ns.Prefix, ns.URI)
	}
	return nil
}

// Attribute implements xdm.Receiver.
func (e *Encoder) Attribute(name xdm.Name, value string, role xdm.Role) error {
	e.name(tagAttribute, name)
	e.b = append(e.b, byte(role))
	e.texts(value)
	return nil
}

// Borrow implements xdm.Borrower.
func (e *Encoder) Borrow(n xdm.Node, outer []xdm.Namespace) error {
	if s, ok := n.(*stored.Node); ok {
		e.ref(s.Ref())
		return nil
	}
	return xdm.EmitInside(n, outer, e)
}

// StartDocument implements xdm.Receiver.
func (e *Encoder) StartDocument() error { return e.tagged(tagDocument) }

// EndDocument implements xdm.Receiver.
func (e *Encoder) EndDocument() error { return e.tagged(tagEnd) }

// EndElement implements xdm.Receiver.
func (e *Encoder) EndElement() error { return e.tagged(tagEnd) }

// Text implements xdm.Receiver.
func (e *Encoder) Text(text string) error { return e.tagged(tagText, text) }

// Comment implements xdm.Receiver.
func (e *Encoder) Comment(text string) error { return e.tagged(tagComment, text) }

// Instruction implements xdm.Receiver.
func (e *Encoder) Instruction(target, text string) error {
	e.name(tagInstruction, xdm.Name{Local: target})
	e.texts(text)
	return nil
}
