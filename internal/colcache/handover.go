package colcache

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"io"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/schema"
)

// Messages is a connection between two caches.
type Messages interface {
	Send([]byte) error
	// Receive returns io.EOF after the last message.
	Receive() ([]byte, error)
}

// itemHeader is followed by a message for each piece.
type itemHeader struct {
	Key
	Version schema.Version
	Uses    int64
	Pieces  int
}

// Give sends the items that wanted accepts to a cache that calls Take.
func (c *Cache) Give(to Messages, wanted func(Key) bool) error {
	for _, item := range c.Items(wanted) {
		var header bytes.Buffer
		err := gob.NewEncoder(&header).Encode(itemHeader{item.Key, item.Version, item.Uses, len(item.Pieces)})
		if err == nil {
			err = to.Send(header.Bytes())
		}
		for _, piece := range item.Pieces {
			if err == nil {
				err = to.Send(packed.Block{Rows: piece.Rows(), Cols: []*packed.Column{piece}}.Marshal())
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Take adopts what another cache gives, and stops when it is full. The most valuable columns have come by then.
func (c *Cache) Take(from Messages) error {
	for {
		header, err := from.Receive()
		if err == io.EOF { //nolint:errorlint // a failure that wraps io.EOF is not the end
			return nil
		}
		if err != nil {
			return err
		}
		if item, err := receiveItem(from, header); err != nil || !c.Adopt(item) {
			return err
		}
	}
}

func receiveItem(from Messages, first []byte) (Item, error) {
	var header itemHeader
	err := gob.NewDecoder(bytes.NewReader(first)).Decode(&header)
	item := Item{Key: header.Key, Version: header.Version, Uses: header.Uses}
	for i := 0; i < header.Pieces && err == nil; i++ {
		var message []byte
		if message, err = from.Receive(); err != nil {
			return item, fmt.Errorf("receiving a column: %w", err)
		}
		var block packed.Block
		block, err = packed.Unmarshal(message)
		item.Pieces = append(item.Pieces, block.Cols...)
	}
	return item, err
}
