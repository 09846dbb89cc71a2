package xdm

import (
	"slices"
	"sync/atomic"

	"github.com/xvid-db/xvid/internal/xerr"
)

// Array is an immutable list of sequences.
type Array struct {
	members []Sequence
	// extended is set by the one Append that may use the spare capacity of members.
	extended atomic.Bool
}

var arraySignature = &Signature{Params: []SequenceType{AtomicSequence(TypeInteger, ExactlyOne)}, Result: AnySequence}

// NewArray returns the array of these members. Nobody may change the slice afterwards.
func NewArray(members []Sequence) *Array { return &Array{members: slices.Clip(members)} }

// Len returns the number of members.
func (a *Array) Len() int { return len(a.members) }

// Members returns the members, which the caller must not change.
func (a *Array) Members() []Sequence { return slices.Clip(a.members) }

// Append returns the array with one more member, and how many members it had to copy. A chain of appends
// takes amortized constant time each.
func (a *Array) Append(member Sequence) (longer *Array, copied int) {
	members := a.members
	if a.extended.Swap(true) {
		members = a.Members()
	}
	if len(members) == cap(members) {
		copied = len(members)
	}
	return &Array{members: append(members, member)}, copied
}

// Index turns an xs:integer position into an index below limit, or fails with FOAY0001.
func (a *Array) Index(position Atomic, limit int) (int, error) {
	n, ok := ToInt64(position)
	if !ok || n < 1 || n > int64(limit) {
		return 0, xerr.New("FOAY0001", "position %s is outside an array of %d members", position.String(), len(a.members))
	}
	return int(n - 1), nil
}

// Get returns the member at an xs:integer position, counted from 1.
func (a *Array) Get(position Atomic) (Sequence, error) {
	i, err := a.Index(position, len(a.members))
	if err != nil {
		return nil, err
	}
	return a.members[i], nil
}

// ItemKind implements Item.
func (*Array) ItemKind() ItemKind { return ArrayItem }

// FuncName implements Function.
func (*Array) FuncName() Name { return Name{} }

// Arity implements Function.
func (*Array) Arity() int { return 1 }

// Signature implements Function.
func (*Array) Signature() *Signature { return arraySignature }

// Call implements Function.
func (a *Array) Call(args []Sequence) (Sequence, error) {
	arg, err := arraySignature.Params[0].Coerce(args[0])
	if err != nil {
		return nil, err
	}
	position, _ := arg[0].(Atomic)
	return a.Get(position)
}

func (a *Array) holdsOnly(member SequenceType) bool {
	return !slices.ContainsFunc(a.members, func(seq Sequence) bool { return !member.Matches(seq) })
}

// Flatten appends the items of seq to dst, with every array replaced by its members. It calls Abort when
// the arrays hold more than maxFlattened items and members.
func Flatten(dst, seq Sequence) Sequence {
	var pending []Sequence
	for work := 0; len(seq) > 0 || len(pending) > 0; {
		if len(seq) == 0 {
			seq, pending = pending[len(pending)-1], pending[:len(pending)-1]
			continue
		}
		item := seq[0]
		a, ok := item.(*Array)
		if seq = seq[1:]; !ok {
			dst = append(dst, item)
			continue
		}
		if work += len(a.members); work > maxFlattened {
			Abort(xerr.New(xerr.Limit, "an array holds more than %d items when flattened", maxFlattened))
		}
		if len(seq) > 0 {
			pending = append(pending, seq)
		}
		for _, member := range slices.Backward(a.members) {
			pending = append(pending, member)
			work += len(member)
		}
		seq = nil
	}
	return dst
}
