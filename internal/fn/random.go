package fn

import (
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/xvid-db/xvid/internal/xdm"
)

func init() {
	define("fn:random-number-generator(xs:anyAtomicType?=) as map(xs:string, item())", seedGenerator, Nondeterministic)
}

var (
	nextSignature    = sync.OnceValue(func() *xdm.Signature { return xdm.ParseSignature("() as map(xs:string, item())") })
	permuteSignature = sync.OnceValue(func() *xdm.Signature { return xdm.ParseSignature("(item()*) as item()*") })
)

// seedGenerator takes the clock for a missing seed, which makes all such calls of one run agree.
func seedGenerator(c *Context, args []xdm.Sequence) (xdm.Sequence, error) {
	seed := uint64(c.Run.Now.UnixNano())
	if len(args) > 0 && len(args[0]) > 0 {
		hash := fnv.New64a()
		hash.Write([]byte(stringArg(args[0])))
		seed = hash.Sum64()
	}
	return generator(&Context{Run: c.Run}, seed), nil
}

func generator(c *Context, seed uint64) xdm.Sequence {
	source := rand.New(rand.NewPCG(seed, seed))
	number, nextSeed, permuteSeed := source.Float64(), source.Uint64(), source.Uint64()
	next := func([]xdm.Sequence) (xdm.Sequence, error) { return generator(c, nextSeed), nil }
	permute := func(args []xdm.Sequence) (xdm.Sequence, error) {
		if err := c.Charge(len(args[0]) * itemBytes); err != nil {
			return nil, err
		}
		items := slices.Clone(args[0])
		rand.New(rand.NewPCG(seed, permuteSeed)).Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
		return items, nil
	}
	var b xdm.MapBuilder
	b.Add(xdm.String("number"), xdm.Sequence{xdm.Double(number)})
	b.Add(xdm.String("next"), xdm.Sequence{&xdm.Func{Sig: nextSignature(), Body: next}})
	b.Add(xdm.String("permute"), xdm.Sequence{&xdm.Func{Sig: permuteSignature(), Body: permute}})
	return xdm.Sequence{b.Map()}
}
