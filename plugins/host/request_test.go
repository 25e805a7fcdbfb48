package host

import (
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

// scriptedStream gives its replies in order, whatever it is sent.
type scriptedStream struct {
	protocol.Backend_WorkClient
	replies []*protocol.Reply
}

func (s *scriptedStream) Send(*protocol.Request) error { return nil }

func (s *scriptedStream) Recv() (*protocol.Reply, error) {
	reply := s.replies[0]
	s.replies = s.replies[1:]
	return reply, nil
}

// A plugin's timer may send the last result just before the plugin ends the answer.
func TestAnswerMayEndInAnEmptyReply(t *testing.T) {
	outcome := func(rows int64) []*protocol.Part {
		return []*protocol.Part{{Kind: &protocol.Part_Outcome_{Outcome: &protocol.Part_Outcome{Rows: rows}}}}
	}
	stream := &scriptedStream{replies: []*protocol.Reply{{Parts: outcome(1)}, {Last: true}, {Parts: outcome(2), Last: true}, {Last: true}}}
	r := new(Backend).newRequest(t.Context())
	r.stream = &workStream{Backend_WorkClient: stream, process: new(process), cut: func() {}}
	for want := int64(1); want <= 2; want++ {
		r.ask(&protocol.Request{}, 1, false)
		if got, err := r.result(); err != nil || got.Rows != want {
			t.Fatalf("request %d got the result %d (error %v)", want, got.Rows, err)
		}
	}
	r.close()
	<-r.over
	if len(stream.replies) > 0 {
		t.Error("the request was over before the plugin had confirmed its rollback")
	}
}
