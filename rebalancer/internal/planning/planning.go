// Package planning measures a cluster's tables and makes the plan for a
// request. It changes nothing. It imports placement, keyspace, storage and catalog.
package planning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/rebalancer/internal/keyspace"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

// recutting is the method that a request for a number of chunks implies.
const recutting = "naive"

type planner struct {
	store    *storage.Store
	snapshot *catalog.Snapshot
	// request has its defaults filled in. If it had no method, a grid keeps its own.
	request     catalog.Rebalance
	keepsMethod bool
	nodes       []string
}

// Make returns the plan for a request. An error that has no code of sqlerr is a refusal, which would only be repeated.
func Make(ctx context.Context, store *storage.Store, s *catalog.Snapshot, request catalog.Rebalance) (*catalog.Plan, error) {
	if request.Chunks > 0 {
		request.Method = cmp.Or(request.Method, recutting)
	}
	keepsMethod := request.Method == ""
	request.Method, request.By = cmp.Or(request.Method, placement.Default), cmp.Or(request.By, catalog.Rows)
	groups, err := Groups(s, request)
	if err == nil {
		err = checkMethod(s, request, groups)
	}
	if err != nil {
		return nil, err
	}
	p := planner{store: store, snapshot: s, request: request, keepsMethod: keepsMethod}
	if p.nodes, err = s.NodesWithout(request.Drain); err != nil {
		return nil, err
	}

	plan := &catalog.Plan{Method: request.Method, By: request.By, Groups: []catalog.GroupPlan{}}
	if request.Compare {
		plan.Comparisons, err = p.compareAll(ctx, groups)
		return plan, err
	}
	if len(groups) == 1 {
		plan.Method = p.methodFor(groups[0])
	}
	var homes map[int64]catalog.GroupPlan
	for _, g := range groups {
		var part catalog.GroupPlan
		switch g.Chunking {
		case schema.Replicated:
			part, err = p.replicate(ctx, g)
		case schema.Whole:
			if homes == nil {
				homes, err = p.placeWholeTables(ctx)
			}
			part = homes[g.ID]
		default:
			part, err = p.placeChunks(ctx, g)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", nameOf(s, g), err)
		}
		part.Group, part.Chunking, part.Tables = g.ID, g.Chunking, tableNames(s, g)
		plan.Add(part)
	}
	return plan, nil
}

// Groups returns the groups that a request is about, in order.
func Groups(s *catalog.Snapshot, request catalog.Rebalance) ([]*schema.Group, error) {
	if request.Table != "" {
		for _, def := range s.Parts() {
			if def.String() == request.Table {
				return []*schema.Group{s.Groups[def.Group]}, nil
			}
		}
		return nil, fmt.Errorf("there is no managed table %q; name one as DB.TABLE", catalog.Redact(request.Table))
	}
	var groups []*schema.Group
	for _, id := range slices.Sorted(maps.Keys(s.Groups)) {
		if g := s.Groups[id]; request.Drain == "" || slices.Contains(g.Nodes(), request.Drain) {
			groups = append(groups, g)
		}
	}
	return groups, nil
}

// checkMethod refuses before anything is measured. Tables without chunks are
// placed in their own way under any method, unless the request is about one of them alone.
func checkMethod(s *catalog.Snapshot, request catalog.Rebalance, groups []*schema.Group) error {
	if err := placement.CheckName(request.Method); err != nil {
		return err
	}
	if request.Chunks > 0 && request.Method != recutting {
		return errors.New("only the method " + recutting + " changes the number of chunks")
	}
	for _, g := range groups {
		if _, err := placement.Lookup(request.Method, g.Chunking); err != nil && (len(g.Key) > 0 || request.Table != "") {
			return fmt.Errorf("%s: %w", nameOf(s, g), err)
		}
	}
	return nil
}

func tableNames(s *catalog.Snapshot, g *schema.Group) []string {
	names := []string{}
	for _, def := range s.TablesOf(g.ID) {
		names = append(names, def.String())
	}
	return names
}

func nameOf(s *catalog.Snapshot, g *schema.Group) string {
	if tables := s.TablesOf(g.ID); len(tables) > 0 {
		return tables[0].String()
	}
	return fmt.Sprint("group ", g.ID)
}

func (p planner) measure(ctx context.Context, g *schema.Group) ([]placement.Chunk, error) {
	sizes, err := p.store.Jobs.Measure(ctx, p.snapshot, g)
	if err != nil {
		return nil, err
	}
	var chunks []placement.Chunk
	widths := keyspace.Widths(g)
	for i, chunk := range g.InOrder() {
		chunks = append(chunks, placement.Chunk{Width: widths[i], Rows: sizes[chunk].Rows, Bytes: sizes[chunk].Bytes, Hits: sizes[chunk].Hits})
	}
	return chunks, nil
}

func (p planner) methodFor(g *schema.Group) string {
	if p.keepsMethod && g.Grid != nil {
		return cmp.Or(g.Grid.Rule.Method, p.request.Method)
	}
	return p.request.Method
}

// problemOf lists the chunks as Group.InOrder does. A problem and its solutions know a chunk by that position.
func (p planner) problemOf(ctx context.Context, g *schema.Group) (placement.Problem, error) {
	chunks, err := p.measure(ctx, g)
	var owners []string
	for _, chunk := range g.InOrder() {
		owners = append(owners, g.Owners[chunk])
	}
	return placement.Problem{Chunks: chunks, Owners: owners, Nodes: p.nodes, By: p.request.By, Grid: placement.GridOf(g)}, err
}

func (p planner) placeChunks(ctx context.Context, g *schema.Group) (catalog.GroupPlan, error) {
	problem, err := p.problemOf(ctx, g)
	if err != nil {
		return catalog.GroupPlan{}, err
	}
	plan, err := p.solve(ctx, g, p.methodFor(g), problem)
	chunks := g.InOrder()
	for i, t := range plan.Transfers {
		plan.Transfers[i].Chunk = chunks[t.Chunk]
	}
	return plan, err
}

func (p planner) solve(ctx context.Context, g *schema.Group, name string, problem placement.Problem) (catalog.GroupPlan, error) {
	method, err := placement.Lookup(name, g.Chunking)
	if err != nil {
		return catalog.GroupPlan{}, err
	}
	if cutter, ok := method.(placement.Cutter); ok {
		return p.recut(ctx, g, cutter, problem)
	}
	owners, err := method.Place(problem)
	if err != nil {
		return catalog.GroupPlan{}, err
	}
	plan := problem.Assess(owners)
	if ruler, ok := method.(placement.Ruler); ok {
		plan.Rule = new(ruler.Rule(problem))
	}
	return plan, nil
}
