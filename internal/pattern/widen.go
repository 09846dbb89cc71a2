package pattern

import "slices"

// Common returns a pattern for the first steps that two patterns share, with the conditions that both imply
// there. It returns nil if that leaves no condition, since a path alone needs no view.
func Common(a, b *Pattern) *Pattern {
	common := &Pattern{Source: a.Source}
	if !a.Source.Contains(b.Source) {
		if common.Source = b.Source; !b.Source.Contains(a.Source) {
			return nil
		}
	}
	_, as := a.Tree()
	_, bs := b.Tree()
	tested := false
	for i := 0; i < min(len(as), len(bs)) && as[i].Test == bs[i].Test; i++ {
		n := as[i].With(nil)
		n.Deep = n.Deep || bs[i].Deep
		for _, c := range slices.Concat(a.Spine[i].Conds, b.Spine[i].Conds) {
			if as[i].Implies(c) && bs[i].Implies(c) && !n.Implies(c) {
				n.Conds, tested = append(n.Conds, c), true
			}
		}
		common.Spine = append(common.Spine, n)
	}
	if !tested {
		return nil
	}
	return common
}
