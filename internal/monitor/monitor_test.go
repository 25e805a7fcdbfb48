package monitor

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"testing"
)

// posing is a listener on loopback that claims another address.
type posing struct {
	net.Listener
	ip string
}

func (p posing) Addr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(p.ip)} }

// start returns a server that believes it listens on an IP address, and its real URL.
func start(t *testing.T, ip string) (*Server, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := serve(posing{listener, ip}, nil, slog.New(slog.DiscardHandler))
	t.Cleanup(func() { _ = s.Close() })
	s.Mount(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "the page") }),
		func(_ context.Context, user, password string, from netip.Addr) bool {
			return user == "ann" && password == "right" && from.String() == "127.0.0.1"
		})
	return s, "http://" + listener.Addr().String()
}

func ask(t *testing.T, method, url string, prepare func(*http.Request)) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	if prepare != nil {
		prepare(request)
	}
	reply, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	content, err := io.ReadAll(reply.Body)
	if err != nil {
		t.Fatal(err)
	}
	return reply.StatusCode, string(content)
}

func TestPagesNeedALoginBeyondLoopback(t *testing.T) {
	for _, c := range []struct {
		ip, host, header string
		open             bool
	}{
		{ip: "127.0.0.1", open: true},
		{ip: "127.0.0.1", host: "LocalHost:80", open: true},
		{ip: "::1", host: "[::1]:80", open: true},
		{ip: "127.0.0.1", host: "localhost.example"},
		{ip: "127.0.0.1", host: "127.0.0.1.example:80"},
		{ip: "127.0.0.1", header: "X-Forwarded-For"},
		{ip: "127.0.0.1", header: "x-real-ip"},
		{ip: "0.0.0.0"},
		{ip: "::", host: "localhost"},
		{ip: "192.0.2.1"},
	} {
		_, url := start(t, c.ip)
		for _, password := range []string{"", "wrong", "right"} {
			status, body := ask(t, http.MethodGet, url+"/any/path", func(r *http.Request) {
				r.Host = c.host
				if c.header != "" {
					r.Header.Set(c.header, "127.0.0.1")
				}
				if password != "" {
					r.SetBasicAuth("ann", password)
				}
			})
			if want := c.open || password == "right"; (body == "the page") != want || (status == http.StatusUnauthorized) == want {
				t.Errorf("%+v with the password %q: got %d %q", c, password, status, body)
			}
		}
	}
}

func TestProbesAndMetricsFollowTheStateAndNeedNoLogin(t *testing.T) {
	s, url := start(t, "0.0.0.0")
	for _, c := range []struct {
		state  State
		status int
		metric string
	}{{Starting, 503, "0"}, {Ready, 200, "1"}, {Draining, 503, "0"}} {
		s.SetState(c.state)
		if status, body := ask(t, http.MethodGet, url+"/readyz", nil); status != c.status || body != string(c.state)+"\n" {
			t.Errorf("%s: /readyz gave %d %q", c.state, status, body)
		}
		if status, _ := ask(t, http.MethodGet, url+"/healthz", nil); status != http.StatusOK {
			t.Errorf("%s: /healthz gave %d", c.state, status)
		}
		if _, body := ask(t, http.MethodGet, url+"/metrics", nil); !strings.Contains(body, "\nheadgate_ready "+c.metric+"\n") {
			t.Errorf("%s: /metrics gave\n%s", c.state, body)
		}
	}
	if status, _ := ask(t, http.MethodPost, url+"/", nil); status != http.StatusMethodNotAllowed {
		t.Errorf("POST gave %d", status)
	}
}
