// A crowd for LiveKit that neither encodes nor decodes, so that two cores can drive hundreds of people.
// It reads one JSON order a line, and answers each with one line.
package main

import (
	"bufio"
	"encoding/json"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/livekit/protocol/livekit"
	lksdk "github.com/livekit/server-sdk-go/v2"
	"github.com/pion/webrtc/v4"
	"github.com/pion/webrtc/v4/pkg/media"
)

// IPv4, UDP and SRTP's tag.
const packetOverhead = 20 + 8 + 16

type stream struct {
	Kbits, Rate, Width, Height int
}

// With no token, an order only asks for the counts.
type order struct {
	ID           int
	URL, Token   string
	Sound, Video *stream
}

type answer struct {
	ID      int    `json:"id"`
	Error   string `json:"error,omitempty"`
	Streams int64  `json:"streams"`
	Bytes   int64  `json:"bytes"`
	Packets int64  `json:"packets"`
	Lost    int64  `json:"lost"`
}

var streams, bytes, packets, lost atomic.Int64

func receive(track *webrtc.TrackRemote, _ *lksdk.RemoteTrackPublication, _ *lksdk.RemoteParticipant) {
	buffer := make([]byte, 1500)
	var newest uint16
	for first := true; ; first = false {
		size, _, err := track.Read(buffer)
		if err != nil {
			return
		}
		number := uint16(buffer[2])<<8 | uint16(buffer[3])
		if step := int16(number - newest); first {
			streams.Add(1)
			newest = number
		} else if step > 0 {
			lost.Add(int64(step - 1))
			newest = number
		}
		bytes.Add(int64(size + packetOverhead))
		packets.Add(1)
	}
}

// LiveKit reads no more of a frame than whether it is a key frame, so the rest is zeros.
func send(room *lksdk.Room, codec webrtc.RTPCodecCapability, source livekit.TrackSource, shape *stream) error {
	if shape == nil {
		return nil
	}
	track, err := lksdk.NewLocalTrack(codec)
	if err != nil {
		return err
	}
	options := &lksdk.TrackPublicationOptions{Source: source, VideoWidth: shape.Width, VideoHeight: shape.Height}
	if _, err := room.LocalParticipant.PublishTrack(track, options); err != nil {
		return err
	}
	go func() {
		frame, step, count := make([]byte, shape.Kbits*125/shape.Rate), time.Second/time.Duration(shape.Rate), 0
		for range time.Tick(step) {
			frame[0] = byte(min(count%shape.Rate, 1))
			count++
			_ = track.WriteSample(media.Sample{Data: frame, Duration: step}, nil)
		}
	}()
	return nil
}

func join(person order) error {
	callback := &lksdk.RoomCallback{ParticipantCallback: lksdk.ParticipantCallback{OnTrackSubscribed: receive}}
	room, err := lksdk.ConnectToRoomWithToken(person.URL, person.Token, callback,
		lksdk.WithDisableTURN(), lksdk.WithDisableRegionDiscovery(), lksdk.WithConnectTimeout(time.Minute))
	if err != nil {
		return err
	}
	opus := webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeOpus, ClockRate: 48000, Channels: 2}
	if err := send(room, opus, livekit.TrackSource_MICROPHONE, person.Sound); err != nil {
		return err
	}
	vp8 := webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeVP8, ClockRate: 90000}
	return send(room, vp8, livekit.TrackSource_CAMERA, person.Video)
}

func main() {
	var writing sync.Mutex
	output := json.NewEncoder(os.Stdout)
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var next order
		if err := json.Unmarshal(lines.Bytes(), &next); err != nil {
			panic(err)
		}
		go func() {
			problem := ""
			if next.Token != "" {
				if err := join(next); err != nil {
					problem = err.Error()
				}
			}
			writing.Lock()
			defer writing.Unlock()
			_ = output.Encode(answer{next.ID, problem, streams.Load(), bytes.Load(), packets.Load(), lost.Load()})
		}()
	}
}
