package usedcars

import (
	"bytes"
	"encoding/xml"
	"testing"
)

func generate(t *testing.T, m Market) []byte {
	t.Helper()
	var b bytes.Buffer
	if n, err := m.WriteTo(&b); err != nil || n != int64(b.Len()) {
		t.Fatalf("wrote %d bytes, and reported %d, %v", b.Len(), n, err)
	}
	return b.Bytes()
}

func TestAFifthOfTheDealersAreInLA(t *testing.T) {
	var market struct {
		Cities []string `xml:"USED_CAR>DEALER>ADDRESS>CITY"`
	}
	if err := xml.Unmarshal(generate(t, Market{Dealers: 50}), &market); err != nil {
		t.Fatal(err)
	}
	count := map[string]int{}
	for _, city := range market.Cities {
		count[city]++
	}
	if len(market.Cities) != 50 || count["LA"] != 10 {
		t.Errorf("dealers by city: %v", count)
	}
}

func TestTheSeedDecidesTheMarket(t *testing.T) {
	first := generate(t, Market{Dealers: 3, Seed: 1})
	if !bytes.Equal(first, generate(t, Market{Dealers: 3, Seed: 1})) || bytes.Equal(first, generate(t, Market{Dealers: 3, Seed: 2})) {
		t.Error("equal seeds must give equal markets, and other seeds others")
	}
}
