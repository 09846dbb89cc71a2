package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/xvid-db/xvid/xvi"
)

// partition is the objects around one kind of record.
type partition struct {
	Record  string          `json:"record"`
	Nodes   int64           `json:"nodes"`
	Objects []*schemaObject `json:"objects"`
}

// schemaObject is a path of elements with child elements. Its members are their names and those of the attributes.
type schemaObject struct {
	Path    string   `json:"path"`
	Count   int64    `json:"count"`
	Members []string `json:"members"`
}

func partitionsOf(paths []xvi.PathInfo) []*partition {
	all, byRecord := []*partition{}, map[string]*partition{}
	above := []*schemaObject{nil} // by depth
	for _, p := range paths {
		if above = append(above[:p.Depth], nil); strings.HasSuffix(p.Step, ")") { // a text, comment or instruction
			continue
		}
		if parent := above[p.Depth-1]; parent != nil {
			parent.Members = append(parent.Members, p.Step)
		}
		part := byRecord[p.Partition]
		if part == nil {
			part = &partition{Record: p.Partition, Objects: []*schemaObject{}}
			all, byRecord[p.Partition] = append(all, part), part
		}
		if part.Nodes += p.Count; p.Object {
			above[p.Depth] = &schemaObject{Path: p.Path, Count: p.Count, Members: []string{}}
			part.Objects = append(part.Objects, above[p.Depth])
		}
	}
	return all
}

func reportPartitions(asJSON bool, paths []xvi.PathInfo) error {
	partitions := partitionsOf(paths)
	return report(asJSON, object{"partitions": partitions}, func(w io.Writer) {
		for _, part := range partitions {
			fmt.Fprintf(w, "%s: %s\n", part.Record, counted(part.Nodes, "node"))
			for _, o := range part.Objects {
				fmt.Fprintf(w, "%9d  %s (%s)\n", o.Count, o.Path, strings.Join(o.Members, " "))
			}
		}
	})
}
