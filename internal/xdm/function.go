package xdm

// Function is a function item. Maps and arrays are functions too.
type Function interface {
	Item
	// FuncName is zero for an anonymous function.
	FuncName() Name
	Arity() int
	Signature() *Signature
	// Call takes Arity arguments and coerces them itself. It may change the slice args but must not
	// keep it, so a caller can fill the same slice again for its next call.
	Call(args []Sequence) (Sequence, error)
}

// Func is a function item around a Go function.
type Func struct {
	Name Name
	Sig  *Signature
	// Body takes arguments that are coerced to Sig.Params. Its result is not checked.
	Body func(args []Sequence) (Sequence, error)

	coercions int // how many function coercions lie between this and a real function
}

// ItemKind implements Item.
func (*Func) ItemKind() ItemKind { return FunctionItem }

// FuncName implements Function.
func (f *Func) FuncName() Name { return f.Name }

// Arity implements Function.
func (f *Func) Arity() int { return len(f.Sig.Params) }

// Signature implements Function.
func (f *Func) Signature() *Signature { return f.Sig }

// Call implements Function.
func (f *Func) Call(args []Sequence) (Sequence, error) {
	for i, param := range f.Sig.Params {
		arg, err := param.Coerce(args[i])
		if err != nil {
			return nil, err
		}
		args[i] = arg
	}
	return f.Body(args)
}
