package serial

import "io"

// spillAt is the length from which a buffer is written out.
const spillAt = 32 << 10

// buffer collects output. Writers append to b and call spill between pieces.
type buffer struct {
	b []byte
	w io.Writer
}

func (o *buffer) add(text string) { o.b = append(o.b, text...) }

func (o *buffer) newline(depth int) {
	o.b = append(o.b, '\n')
	for range depth {
		o.b = append(o.b, ' ', ' ')
	}
}

func (o *buffer) spill() error {
	if len(o.b) < spillAt {
		return nil
	}
	return o.flush()
}

func (o *buffer) flush() (err error) {
	o.b, err = o.drain(o.b)
	return err
}

func (o *buffer) drain(b []byte) ([]byte, error) {
	if len(b) == 0 {
		return b, nil
	}
	_, err := o.w.Write(b)
	return b[:0], err
}
