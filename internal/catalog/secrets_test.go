package catalog

import (
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
)

func TestNoRevisionHasAPassword(t *testing.T) {
	e := newTestEtcd(t)
	gateway, cli := e.join("s3cret passphrase"), e.open()
	urls := map[string]string{
		"plain":     "mysql://u:s3cret@127.0.0.1:1/db",
		"escaped":   "mysql://u:s3cret%40%2F@127.0.0.1:1/db",
		"parameter": "postgres://u@127.0.0.1:1/db?password=s3cret&sslmode=disable",
	}
	for name, url := range urls {
		must(t, cli.Attach(t.Context(), name, url, false, Refuse))
		must(t, cli.AddNode(t.Context(), name, url, Refuse))
	}
	const reference = "mysql://u:${SHOP_PASSWORD}@127.0.0.1:1/db"
	must(t, cli.Attach(t.Context(), "reference", reference, false, Refuse))

	s := current(t, gateway)
	for revision := range s.Revision {
		if stored := e.dump(clientv3.WithRev(revision + 1)); strings.Contains(stored, "s3cret") {
			t.Fatalf("revision %d is\n%s", revision+1, stored)
		}
	}
	if got := s.Attachments["reference"].URL; got != reference {
		t.Errorf("a reference is stored as %s", got)
	}
	for name, want := range urls {
		if got, err := gateway.Unseal(s.Nodes[name].URL); got != want {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
		must(t, gateway.Attach(t.Context(), name, want, false, Replace))
		must(t, gateway.AddNode(t.Context(), name, want, Replace))
	}
	if current(t, gateway).Revision != s.Revision {
		t.Error("giving the same URLs again changed the catalog")
	}
}

func TestAnyPassphraseUnlocksAndAddsTheOthers(t *testing.T) {
	e := newTestEtcd(t)
	must(t, e.join("first", "shared").Attach(t.Context(), "shop", "mysql://u:s3cret@127.0.0.1:1/db", false, Refuse))
	unseal := func(c *Catalog) (string, error) { return c.Unseal(current(t, c).Attachments["shop"].URL) }
	_, err := unseal(e.join("second"))
	wantError(t, err, "HEADGATE_SECRET_KEY")
	for _, passphrases := range [][]string{{"second", "shared"}, {"second"}} {
		if url, err := unseal(e.join(passphrases...)); err != nil || !strings.Contains(url, ":s3cret@") {
			t.Errorf("%q: %s, %v", passphrases, url, err)
		}
	}
}

func TestGatewaySealsAClearPassword(t *testing.T) {
	const url = "mysql://u:s3cret@127.0.0.1:1/db"
	e := newTestEtcd(t)
	c := e.join("key")
	e.put("attachments/shop", `{"version":1,"name":"shop","writable":true,"url":"`+url+`"}`)
	eventually(t, "the password is sealed", func() bool { return !strings.Contains(e.dump(), "s3cret") })
	a := current(t, c).Attachments["shop"]
	if got, err := c.Unseal(a.URL); got != url || !a.Writable {
		t.Errorf("%+v opens as %s, %v", a, got, err)
	}
}
