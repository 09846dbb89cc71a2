package twigjoin

import "slices"

// Shape is a twig as the parent of each of its steps, which is -1 for the first.
type Shape []int

// Offer is a view, laid on a twig.
type Offer struct {
	// Steps are the twig's steps that it binds, and Sizes the lengths of their lists.
	Steps []int
	Sizes []float64
	// Joined says for each whether the view has joined it with its parent, which is then the step before.
	Joined []bool
}

// Cost is Chen and Chan's c(v, Q): the entries of an offer's lists, and with the weight lambda the entries once
// more for each edge of their step that the view has not joined.
func (s Shape) Cost(o Offer, lambda float64) (cost float64) {
	for i, step := range o.Steps {
		edges := 0
		for other, parent := range s {
			if at := slices.Index(o.Steps, other); (parent == step || other == step && parent >= 0) && (at < 0 || !o.Joined[at]) {
				edges++
			}
		}
		cost += o.Sizes[i] * (1 - lambda + lambda*float64(edges))
	}
	return cost
}

// Cover chooses offers greedily, each time the one with the most uncovered steps for its cost, until none has
// any. It returns their indexes in that order.
func Cover(offers []Offer, costs []float64) (chosen []int) {
	covered := map[int]bool{}
	for {
		best, bestGain := -1, 0.0
		for i, o := range offers {
			gain := 0.0
			for _, step := range o.Steps {
				if !covered[step] {
					gain++
				}
			}
			if gain == 0 {
				continue
			}
			// Cross-multiplied, since a cost may be 0.
			if best < 0 || gain*costs[best] > bestGain*costs[i] || gain*costs[best] == bestGain*costs[i] && gain > bestGain {
				best, bestGain = i, gain
			}
		}
		if best < 0 {
			return chosen
		}
		chosen = append(chosen, best)
		for _, step := range offers[best].Steps {
			covered[step] = true
		}
	}
}
