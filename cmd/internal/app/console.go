package app

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	barWidth       = 20
	redrawInterval = 100 * time.Millisecond
	eraseLine      = "\r\x1b[K"
)

// A console is standard error: messages, and on a terminal a progress bar.
type console struct {
	mu           sync.Mutex
	out          io.Writer
	name         string
	width        int // of the terminal; 0 for no bar
	isBarVisible bool
	stopped      bool
	nextDraw     time.Time
}

func newConsole(f *os.File) *console {
	// Work that ends within redrawInterval shows no bar.
	c := &console{out: f, name: "monge", nextDraw: time.Now().Add(redrawInterval)}
	// The Python package sets MONGE_PROGRESS, and reads the bar from a pipe.
	if os.Getenv("MONGE_PROGRESS") != "" || detectStreamKind(f) == terminalStream && os.Getenv("TERM") != "dumb" {
		c.width = 80
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			c.width = width
		}
	}
	return c
}

func (c *console) setName(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.name = name
}

func (c *console) Progress(label string, fraction float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.width == 0 || c.stopped || time.Now().Before(c.nextDraw) {
		return
	}
	c.nextDraw = time.Now().Add(redrawInterval)
	percent := 0
	if fraction > 0 { // not NaN
		percent = int(100 * min(fraction, 1))
	}
	bar := strings.Repeat("=", percent*barWidth/100)
	line := fmt.Sprintf("%s [%-*s] %3d%% %s", c.name, barWidth, bar, percent, escapeNonPrinting(label, ""))
	// A line that wrapped could not be erased.
	_, _ = fmt.Fprintf(c.out, "%s%.*s", eraseLine, c.width-1, line)
	c.isBarVisible = true
}

func (c *console) Warning(message string) { c.printMessage("warning: " + message) }

func (c *console) Note(message string) { c.printMessage(message) }

// printMessage writes a line in a single call, as all the stages of a pipe share the stream.
func (c *console) printMessage(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	erase := ""
	if c.width > 0 { // the bar may be another stage's
		erase = eraseLine
	}
	_, _ = fmt.Fprintf(c.out, "%s%s: %s\n", erase, c.name, escapeNonPrinting(message, "\n\t"))
	c.isBarVisible = false
}

func (c *console) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.isBarVisible {
		_, _ = io.WriteString(c.out, eraseLine)
		c.isBarVisible = false
	}
}

// stop clears the bar and ignores any further progress reports.
func (c *console) stop() {
	c.mu.Lock()
	c.stopped = true
	c.mu.Unlock()
	c.clear()
}
