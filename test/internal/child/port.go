package child

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
)

// These ports are below the ones that Linux and macOS give to connections and to listeners on port 0.
const firstPort, lastPort = 20000, 32767

// reserved keeps open a UDP socket for each port, which tells other test binaries that its number is taken.
var reserved struct {
	sync.Mutex
	sockets []net.PacketConn
}

// ReservePort returns a TCP port of 127.0.0.1 that stays free while its server is down.
func ReservePort() (port string, err error) {
	for range 100 {
		port = strconv.Itoa(firstPort + rand.IntN(lastPort-firstPort+1))
		if err = reserve(net.JoinHostPort("127.0.0.1", port)); err == nil {
			return port, nil
		}
	}
	return "", fmt.Errorf("no port from %d to %d is free: %w", firstPort, lastPort, err)
}

func reserve(addr string) error {
	socket, err := net.ListenPacket("udp", addr)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		socket.Close()
		return err
	}
	reserved.Lock()
	defer reserved.Unlock()
	reserved.sockets = append(reserved.sockets, socket)
	return listener.Close()
}
