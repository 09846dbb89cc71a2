package rewrite

import "testing"

// Huang and Cho's Tables 10 and 11, in kB and ms.
func TestMergingRule(t *testing.T) {
	for group, c := range map[string]struct {
		spaceApart, spaceMerged, timeApart, timeMerged float64
		want                                           bool
	}{
		"Q3, Q6, Q7": {7, 3, 17, 34, true},
		"Q4, Q10":    {2, 1, 5, 5, true},
		"Q5, Q8":     {56228, 56226, 21114, 37602, false},
	} {
		if got := worthMerging(c.spaceApart, c.spaceMerged, c.timeApart, c.timeMerged); got != c.want {
			t.Errorf("merging the views of %s: got %v", group, got)
		}
	}
}
