package serial

import "github.com/xvid-db/xvid/internal/xdm"

// These let a caller put a result format together from parts that it keeps. They do not serve an output
// method, or JSON with indentation.

// Fragment writes an item as it stands within a result, without what parts it from the others.
func (w *Writer) Fragment(item xdm.Item) (err error) {
	if json, ok := w.method.(*jsonFormat); ok {
		err = json.value(item, 1)
	} else {
		err = w.method.item(item, 0)
	}
	if err != nil {
		return err
	}
	return w.out.spill()
}

// Raw writes text as it is.
func (w *Writer) Raw(text string) { w.out.add(text) }

// Buffered returns how many bytes have not been passed on yet.
func (w *Writer) Buffered() int { return len(w.out.b) }

// Flush passes them on.
func (w *Writer) Flush() error { return w.out.flush() }
