package sqlparts

import "net/netip"

// IsLoopback reports whether a host is this one. What is sent there crosses no network, and TLS would only cost time.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
