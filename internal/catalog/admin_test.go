package catalog

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
)

func TestAttachChecksNames(t *testing.T) {
	c := newTestEtcd(t).open()
	mustPut(t, c, testDatabase("managed"))
	longest := strings.Repeat("ö", 64)
	for _, name := range []string{"shop", "Shop", "größe", "eu-west_1", longest} {
		if err := c.Attach(t.Context(), name, "sqlite:x", false, Refuse); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, name := range []string{"shop", "managed", "", "a.b", "a b", "MySQL", "headgate", strings.Repeat("x", 65), "mysql://u:secret@h/db?a"} {
		if err := c.Attach(t.Context(), name, "sqlite:x", false, Refuse); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want a refusal without the password", name, err)
		}
	}
	if got, want := c.Databases(), []string{"Shop", "eu-west_1", "größe", "managed", "shop", longest}; !slices.Equal(got, want) {
		t.Errorf("databases are %q, want %q", got, want)
	}
}

func TestWritableParameterIsStripped(t *testing.T) {
	c := newTestEtcd(t).open()
	for url, want := range map[string]Attachment{
		"sqlite:/x?writable=true":                                   {Name: "a", URL: "sqlite:/x", Writable: true},
		"sqlite:/x?writable=false":                                  {Name: "a", URL: "sqlite:/x", Writable: false},
		"postgres://u@127.0.0.1:1/db?writable=true&sslmode=disable": {Name: "a", URL: "postgres://u@127.0.0.1:1/db?sslmode=disable", Writable: true},
	} {
		must(t, c.Attach(t.Context(), "a", url, false, Replace))
		if got := *c.Snapshot().Attachments["a"]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", url, got, want)
		}
	}
	wantError(t, c.Attach(t.Context(), "a", "sqlite:/x?writable=yes", false, Replace), "true or false")
}

func TestRemoveNodeKeepsTheLastCopy(t *testing.T) {
	c := newTestEtcd(t).open()
	mustPut(t, c, &Node{Name: "n", URL: "sqlite:/n"}, &Node{Name: "a", URL: "sqlite:/a"}, &Node{Name: "b", URL: "sqlite:/b"},
		testGroup(), &schema.Group{ID: 2, Chunking: schema.Replicated, Epoch: 1, Replicas: []string{"a", "b"}})
	wantError(t, c.RemoveNode(t.Context(), "n"), "only copy")
	must(t, c.RemoveNode(t.Context(), "a"))
	wantError(t, c.RemoveNode(t.Context(), "b"), "only copy")
	if s := c.Snapshot(); s.Nodes["a"] != nil || s.Groups[2].Epoch != 2 || !slices.Equal(s.Groups[2].Replicas, []string{"b"}) {
		t.Errorf("the nodes are %v and the group is %+v", s.Nodes, s.Groups[2])
	}
}
