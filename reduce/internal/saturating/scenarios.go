package saturating

import (
	"fmt"
	"math"
	"math/rand/v2"

	"fluxport/field"
)

// scenario is one run of the full model.
type scenario struct {
	Name  string
	Drive field.Drive
	// Frequency, in Hz, is typical of the drive.
	Frequency float64
	// Accuracy is the error allowed in time, relative to the peaks.
	Accuracy float64
}

// trainingAccuracy is low because a snapshot is of use even if it comes a little early or late.
const trainingAccuracy = 5e-3

const kneeAccuracy = 1e-4

// termination is what stands at the ports that are not driven.
type termination struct {
	name string
	// load is as in ratings.load; below 0 it is a short circuit, above 1 an open port.
	load float64
}

var (
	shorted = termination{"shorted", -1}
	loaded  = termination{"loaded", 0.6}
	open    = termination{"open", 2}

	lightlyLoaded = termination{"lightly loaded", 0.85}
)

func (r *ratings) terminate(port int, hz float64, t termination) float64 {
	switch {
	case t.load < 0:
		return 0
	case t.load > 1:
		return max(1e9, 1e4*r.load(port, hz, 1))
	}
	return r.load(port, hz, t.load)
}

// driving returns the run with a wave on one port, and all others terminated alike.
func (r *ratings) driving(port int, what string, hz float64, w wave, others termination) scenario {
	waves, series := make([]wave, len(r.ports)), make([]float64, len(r.ports))
	for k := range series {
		series[k] = r.terminate(k, hz, others)
	}
	waves[port], series[port] = w, 0
	name := fmt.Sprintf("%s on %s at %.3g Hz", what, r.ports[port], hz)
	if len(r.ports) > 1 {
		name += ", others " + others.name
	}
	return scenario{Name: name, Drive: combine(waves, series), Frequency: hz, Accuracy: trainingAccuracy}
}

// bias returns a pulse that takes the flux to a fraction of saturation, as far as the resistance lets it.
func (r *ratings) bias(port int, voltage, fraction float64) wave {
	var w wave
	settled := 5 * r.inductance[port] / r.resistance[port]
	w.hold(voltage, min(fraction*r.saturation[port]/math.Abs(voltage), settled), 100)
	return w
}

// training lays out the runs that every model is trained on.
func (r *ratings) training() []scenario {
	var runs []scenario
	for port, rated := range r.voltage {
		add := func(what string, hz float64, others termination, w wave) {
			runs = append(runs, r.driving(port, what, hz, w, others))
		}
		sine := func(amplitude, hz, phase float64) (w wave) {
			w.sine(amplitude, 0, hz, phase, 1)
			return w
		}
		middle := r.frequency(0.5)
		add("positive inrush", r.low, open, sine(1.1*rated, r.low, 0))
		add("negative inrush", r.low, loaded, sine(-rated, r.low, 0))
		add("sine", middle, open, sine(rated, middle, 0.25))
		if len(r.ports) > 1 {
			add("sine", r.low, shorted, sine(rated, r.low, 0))
		}
		var square, deep wave
		square.square(rated, r.high, 0.5, 1, 1)
		add("square wave", r.high, loaded, square)
		// No other input within the ratings saturates as deeply.
		deep.hold(rated, 0.5/r.low, 100)
		deep.hold(-rated, 0.1/r.low, 20)
		add("square wave", r.low, lightlyLoaded, deep)
		biased := r.bias(port, rated, 1.1)
		biased.square(-rated, middle, 0.5, 1, 1)
		add("bias and square wave", middle, open, biased)
		if !r.conducting {
			// Without eddy currents to spread it, a sharp knee passes within a few coarse steps.
			add("bias through the knee", middle, open, r.bias(port, rated, 1))
			runs[len(runs)-1].Accuracy = kneeAccuracy
		} else {
			// Switching edges drive eddy currents far above the band.
			var pulses wave
			pulses.modulated(rated, 0.8, r.high, 0.25, 100*r.high, 3)
			add("PWM", 100*r.high, open, pulses)
			// Eddy currents change their shape with the frequency, so no decade is left out.
			for decade := 10 * r.low; decade < r.high; decade *= 10 {
				add("inrush", decade, open, sine(rated, decade, 0))
			}
		}
	}
	for k := range 2 * (len(r.ports) - 1) {
		runs = append(runs, r.polyphase(k))
	}
	// With more than two ports, the flux can take more paths than any list foresees.
	for k := range 15 * max(len(r.ports)-2, 0) {
		run := r.trial(k, trainingSeries)
		run.Accuracy = trainingAccuracy
		runs = append(runs, run)
	}
	return runs
}

// polyphase returns the number-th inrush with a source on every port. They
// differ in the phases, and every other one has resistances in series.
func (r *ratings) polyphase(number int) scenario {
	ports := len(r.ports)
	waves, series := make([]wave, ports), make([]float64, ports)
	shift, start := float64(1+number/2)/float64(max(ports, 3)), 0.19*float64(number)
	for k := range waves {
		waves[k].sine(r.voltage[k], 0, r.low, start+shift*float64(k), 1)
		if number%2 == 1 && k != number/2 {
			series[k] = r.load(k, r.low, 0.5)
		}
	}
	name := fmt.Sprintf("inrush %d on all ports at %.3g Hz", number+1, r.low)
	return scenario{Name: name, Drive: combine(waves, series), Frequency: r.low, Accuracy: trainingAccuracy}
}

const trialKinds = 5

// The seeds of the two series of random runs.
const (
	checkSeries    = 0x666c7578
	trainingSeries = 0x706f7274
)

// trial returns the number-th of an endless, fixed series of random runs within the ratings.
func (r *ratings) trial(number int, series uint64) scenario {
	random := rand.New(rand.NewPCG(uint64(number), series))
	uniform := func(from, to float64) float64 { return from + (to-from)*random.Float64() }
	// The shift makes each kind meet each port, whatever their number.
	port := (number%trialKinds + number/trialKinds) % len(r.ports)
	rated := math.Copysign(r.voltage[port], uniform(-1, 1))
	// Saturation is at the low end of the band, so that end is drawn more often.
	hz := r.frequency(math.Pow(random.Float64(), 2))
	others := []termination{open, {"loaded", uniform(0.1, 1)}, open, {"loaded", uniform(0.5, 1)}, shorted}[random.IntN(5)]
	var w wave
	var what string
	switch number % trialKinds {
	case 0:
		what, hz = "inrush", r.frequency(uniform(0, 0.1))
		w.sine(rated*uniform(0.8, 1), 0, hz, uniform(-0.1, 0.1), 1)
	case 1:
		what, others = "no-load sine", open
		w.sine(rated*uniform(0.4, 1), 0, hz, 0.25, 0.75)
	case 2:
		what = "square wave"
		w.square(rated*uniform(0.5, 1), hz, uniform(0.3, 0.5), uniform(0.5, 1), 1)
	case 3:
		what, w = "bias and sine", r.bias(port, rated*uniform(0.5, 1), uniform(0.3, 1))
		w.sine(rated*uniform(0.1, 0.5), rated*uniform(0, 0.02), hz, uniform(0, 1), 0.75)
	case 4:
		what, w = "PWM", r.bias(port, rated, uniform(0.05, 0.6))
		w.modulated(rated, uniform(0.3, 0.9), hz, uniform(0, 1), hz*between(10, 400, random.Float64()), 2)
	}
	run := r.driving(port, what, hz, w, others)
	// Two ports have few states that one source does not reach; more have many.
	if several := number%trialKinds != 1 && (number%3 == 2 || len(r.ports) > 2 && number%3 == 0); several && len(r.ports) > 1 {
		run = r.fromAllSides(port, what, hz, w, random)
	}
	run.Name = fmt.Sprintf("%s (trial %d)", run.Name, number+1)
	return run
}

// fromAllSides returns a run in which each other port is open, or has a sine of its own behind a resistance.
func (r *ratings) fromAllSides(port int, what string, hz float64, w wave, random *rand.Rand) scenario {
	waves, series := make([]wave, len(r.ports)), make([]float64, len(r.ports))
	for k := range waves {
		switch {
		case k == port:
			waves[k] = w
		case k != (port+1)%len(waves) && random.IntN(4) == 0:
			series[k] = r.terminate(k, hz, open)
		default:
			waves[k].sine(r.voltage[k]*math.Sqrt(random.Float64()), 0, hz, random.Float64(), min(w.end()*hz+0.002, 2))
			if waves[k].end() < 0.99*w.end() {
				waves[k].hold(0, 0, 1) // a long bias outlasts it
			}
			series[k] = r.load(k, hz, random.Float64()) - r.resistance[k]
		}
	}
	name := fmt.Sprintf("%s on %s at %.3g Hz, others driven", what, r.ports[port], hz)
	return scenario{Name: name, Drive: combine(waves, series), Frequency: hz}
}
