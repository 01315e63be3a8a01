// Package library gives meaning to a program's calls of the standard library. The models are C code
// in the folder models, over a few primitives of the translation, and are translated like any code.
// Their IR is embedded, so linking them needs no compiler.
package library

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// The prefixes of a model's variants, as in models/base.h.
const (
	signOf   = "__t2_sign_of_"
	effectOf = "__t2_effect_of_"
)

// loseTrack is the step before each standard function that runs without a model and is not known to be inert.
const loseTrack = "lose_track"

// Options say what the models are needed for.
type Options struct {
	// ChecksAccesses adds the reads that matter only if they are invalid, such as those of puts.
	ChecksAccesses bool
}

type linker struct {
	Options
	module    *llvm.Module
	catalogue *catalogue        // with the entries written for this program
	written   map[string]string // the name for each text that was written
	wanted    []string
	symbols   map[string]*llvm.Global // the program's, if other modules could see them
	models    map[string]*llvm.Global
	copies    map[*llvm.Global]*llvm.Global
	variadic  map[*llvm.Function]bool // the models that ignore further arguments
	streams   []*llvm.Global          // stdin and its kin, as far as the program declares them

	readsErrno, catches, hasStreams, losesTrack        bool
	createsThreads, hasRecursiveMutex, streamsMayThrow bool
	exposesStream                                      bool // it may assign stdin or its kin through a pointer
	mayReadUnseen                                      bool // it may read a file by a function without a model
}

// A plan says what becomes of a call.
type plan struct {
	model     string // empty if there is none
	arguments []llvm.Value
	before    []string // the steps that come first if the function stays without a body
	unseen    bool     // the function may make accesses that the model lacks
}

// Link adds to module the models of the functions that it calls and does not define, and sends the
// calls there. A function that is known to be beyond the models gets a body that refuses.
func Link(ctx context.Context, module *llvm.Module, options Options) error {
	simplifyStreams(module)
	l := newLinker(module, options)
	var declared, defined []*llvm.Global
	for _, g := range module.Globals {
		if g.Function != nil && g.Linkage == llvm.Inline && isModelled(g.Name) {
			g.Function.Blocks = nil // a header's copy may read the insides of a stream, which the models do not keep
		}
		if isMissing(g) {
			declared = append(declared, g)
		} else if g.Function != nil {
			defined = append(defined, g)
		}
	}
	if !l.readsErrno && !slices.ContainsFunc(declared, func(g *llvm.Global) bool { return Standard(g.Name) }) {
		return nil
	}
	if err := l.open(); err != nil {
		return err
	}
	calls, pointers := map[*llvm.Instruction]plan{}, map[*llvm.Global]plan{}
	for _, g := range defined {
		l.planCalls(g.Function, calls)
	}
	for _, g := range declared {
		pointers[g] = l.planPointer(g)
	}
	for _, g := range l.streams {
		l.wanted = append(l.wanted, g.Name)
	}
	models, err := l.load(ctx)
	if err != nil {
		return err
	}
	for _, g := range l.streams {
		g.ReplaceBy(l.models[g.Name])
	}
	module.Globals = slices.DeleteFunc(module.Globals, func(g *llvm.Global) bool { return slices.Contains(l.streams, g) })
	for _, g := range defined {
		for _, b := range g.Function.Blocks {
			l.rewrite(b, calls)
		}
	}
	for _, g := range declared {
		l.forward(g, pointers[g])
	}
	l.simplify(models)
	return nil
}

func isMissing(g *llvm.Global) bool {
	return g != nil && g.Function != nil && len(g.Function.Blocks) == 0 && !isBuiltIn(g.Name)
}

func newLinker(module *llvm.Module, options Options) *linker {
	l := &linker{
		Options: options, module: module, written: map[string]string{}, symbols: map[string]*llvm.Global{}, models: map[string]*llvm.Global{},
		copies: map[*llvm.Global]*llvm.Global{}, variadic: map[*llvm.Function]bool{},
	}
	for _, g := range module.Globals {
		if g.Linkage != llvm.Internal {
			l.symbols[g.Name] = g
		}
	}
	for _, alias := range module.Aliases() {
		l.symbols[alias.Name] = module.Address(alias).Global()
	}
	l.readsErrno = l.symbols["__errno_location"] != nil || l.symbols["__error"] != nil || l.symbols["_errno"] != nil
	l.streams = l.standardStreams()
	l.exposesStream = len(l.streams) > 0 && slices.ContainsFunc(module.Globals, l.takesAddressOfStream)
	l.hasStreams = len(l.streams) > 0 || isMissing(l.symbols["fopen"]) || isMissing(l.symbols["fopen64"])
	l.createsThreads = l.symbols["pthread_create"] != nil || l.symbols["thrd_create"] != nil
	l.hasRecursiveMutex = l.hasSymbol("_ZNSt15recursive_mutex", "_ZNSt21recursive_timed_mutex")
	l.streamsMayThrow = l.hasSymbol("_ZNSt9basic_iosIcSt11char_traitsIcEE10exceptions", "_ZNSt9basic_iosIwSt11char_traitsIwEE10exceptions")
	l.catches = l.symbols["__cxa_begin_catch"] != nil && slices.ContainsFunc(module.Globals, hasHandler)
	return l
}

func (l *linker) hasSymbol(prefixes ...string) bool {
	return slices.ContainsFunc(l.module.Globals, func(g *llvm.Global) bool { return hasAnyPrefix(g.Name, prefixes...) })
}

// hasHandler leaves out the handlers of the C++ library, which only tidy up and throw again, and the one that ends the run.
func hasHandler(g *llvm.Global) bool {
	return g.Function != nil && !inNamespaceStd(g.Name) && g.Function.Name != "__clang_call_terminate" && g.Function.Catches()
}

func (l *linker) open() error {
	embedded := map[int]func() *catalogue{32: ilp32, 64: lp64}[l.module.PointerBits]
	if embedded == nil {
		return &source.UnsupportedError{Construct: fmt.Sprintf("a library call on a target with %d-bit pointers", l.module.PointerBits)}
	}
	l.catalogue = &catalogue{header: embedded().header, entries: maps.Clone(embedded().entries)}
	for _, name := range []string{"access_bytes", "access_string", "access_prefix", "access_pattern", "make_stream", "free_stream"} {
		if !l.ChecksAccesses {
			l.catalogue.prefer("lightly_", name)
		}
	}
	for _, name := range []string{"_Znwm", "_Znam", "_Znwj", "_Znaj"} {
		for form, allocator := range map[string]string{name: "malloc", name + "St11align_val_t": "aligned_alloc"} {
			if l.defines(allocator) {
				l.catalogue.prefer("delegating_", form+"RKSt9nothrow_t")
				l.catalogue.prefer("delegating_", strings.Replace(form, "_Zna", "_Znw", 1))
			}
			if l.defines(form) || l.defines(strings.Replace(form, "_Zna", "_Znw", 1)) {
				l.catalogue.prefer("forwarding_", form+"RKSt9nothrow_t")
			}
		}
	}
	end := "__t2_exit"
	if l.catches {
		end = l.refusal("an exception of the library in a program that catches exceptions")
	} else if l.symbols["__cxa_begin_catch"] != nil {
		end = "end_without_unwinding"
	}
	l.catalogue.entries["throw_exception"] = "define internal void @throw_exception() noreturn {\ncall void @" + end + "()\nunreachable\n}"
	return nil
}

func (l *linker) defines(name string) bool {
	return l.symbols[name] != nil && l.symbols[name].IsDefinition()
}

// write adds a definition in which %s stands for its name.
func (l *linker) write(hint, text string) string {
	if l.written[hint+text] == "" {
		name := fmt.Sprintf("%s.%d", hint, len(l.written))
		l.written[hint+text], l.catalogue.entries[name] = name, strings.Replace(text, "%s", name, 1)
	}
	return l.written[hint+text]
}

// refusal names a function that refuses the construct.
func (l *linker) refusal(construct string) string {
	var escaped strings.Builder
	for _, c := range []byte(construct + "\x00") {
		fmt.Fprintf(&escaped, `\%02X`, c)
	}
	text := l.write("construct", fmt.Sprintf(`@%%s = private constant [%d x i8] c"%s"`, len(construct)+1, &escaped))
	return l.write("refuse", "define internal void @%s(...) noreturn {\ncall void @__t2_refuse(ptr @"+text+")\nunreachable\n}")
}

func (l *linker) planCalls(f *llvm.Function, calls map[*llvm.Instruction]plan) {
	var uses map[*llvm.Instruction]use
	for i := range f.Instructions() {
		if i.Opcode == "call" && i.Called() == nil && i.Callee().Kind != llvm.Assembly { // the pointer may lead to a function without a body
			if l.mayReadUnseen = true; l.readsErrno {
				calls[i] = l.want(plan{before: []string{"errno_may_change"}})
			}
		}
		if l.hasStreams && i.Opcode == "getelementptr" && hasAnyPrefix(i.Element.Name, "struct._IO_FILE", "struct.__sFILE") {
			calls[i] = l.want(plan{before: []string{l.refusal("a member of FILE")}})
		}
		if i.Opcode == "store" && slices.Contains(l.streams, i.Operands[1].Global()) {
			calls[i] = l.want(plan{before: []string{l.refusal("an assignment to " + i.Operands[1].Global().Name)}})
		}
		if !isMissing(i.Called()) {
			continue
		}
		if uses == nil {
			uses = usesOfCalls(f)
		}
		calls[i] = l.want(l.planCall(i, uses[i]))
	}
}

func (l *linker) want(p plan) plan {
	l.wanted = append(append(l.wanted, p.model), p.before...)
	return p
}

func (l *linker) planCall(call *llvm.Instruction, result use) plan {
	name := call.Called().Name
	p := l.planByName(name)
	p.arguments = call.Arguments()
	if c := complaint(name, p.arguments); c != nil {
		p.unseen = mayAccess(c[0])
	}
	variant := map[use]string{unused: effectOf, comparedWithZero: signOf}[result] + name
	switch {
	case formatters[name] != formatter{}:
		p.model, p.arguments = l.expand(name, call, result)
	case setsBuffer(name) && len(p.arguments) > 1 && !p.arguments[1].IsZero():
		p.model = l.refusal("a call of " + name + " with a buffer, which later output changes,")
	case groupOf(name) == mapping && len(p.arguments) > 0 && !p.arguments[0].IsZero(): // it may replace an object, as munmap may remove one
		p.before = append(p.before, "may_end")
	case p.model == "fopen" && opensOrdinaryFile(p.arguments):
		p.model, p.arguments = l.openOrdinaryFile(p.arguments[1]), nil
	case p.model == name && complainsAndMayStore(name, p.arguments):
		p.model, p.before = "", append(p.before, "may_end")
	case p.model == name && l.catalogue.entries[variant] != "":
		p.model = variant
	}
	return p
}

func setsBuffer(name string) bool {
	return name == "setbuf" || name == "setbuffer" || name == "setvbuf"
}

// changesArgumentOfMain reports whether a function may write to the array that main gets as its third argument.
func (l *linker) changesArgumentOfMain(name string) bool {
	main := l.symbols["main"]
	return slices.Contains([]string{"setenv", "unsetenv", "putenv", "clearenv", "wordexp"}, name) &&
		main != nil && main.Function != nil && len(main.Function.Parameters) > 2
}

func (l *linker) planByName(name string) (p plan) {
	g := groupOf(name)
	switch {
	case refusals[g] != "":
		return plan{model: l.refusal("a call of " + name + ", which " + refusals[g] + ",")}
	case (name == "error" || name == "error_at_line") &&
		cmp.Or(l.symbols["error_message_count"], l.symbols["error_print_progname"], l.symbols["error_one_per_line"]) != nil:
		return plan{model: l.refusal("a call of " + name + " in a program that uses its variables")}
	case g != foreign && l.exposesStream:
		return plan{model: l.refusal("a call of " + name + " in a program that takes the address of stdin, stdout or stderr")}
	case l.changesArgumentOfMain(name):
		return plan{model: l.refusal("a call of " + name + " in a program whose main takes the environment")}
	case g == locking && l.createsThreads:
		return plan{model: l.refusal("a call of " + name + " in a program that creates threads")}
	case strings.HasPrefix(name, "pthread_mutex_") && l.hasRecursiveMutex:
		return plan{model: l.refusal("a mutex in a program that uses std::recursive_mutex")}
	case isModelled(name) && concernsThreads(name):
		return plan{model: name, before: []string{l.refusal("a call of " + name + " with other types than the library's")}}
	case isModelled(name) && !l.differsOnWindows(name):
		p.model = name
	case g == binding:
		p.before = []string{"feed_input"}
	case g == waiting && l.createsThreads:
		p.before = []string{"may_wait"}
	case g == mapping:
		p.before = []string{"map_memory"}
	case g == ending && strings.HasPrefix(name, "__"): // a check of the fortified headers
		p.before = []string{"may_end"}
	case g == ending:
		p.before = []string{"may_end", "may_act_later"}
	case name == "_ZNSt6locale6globalERKS_":
		p.before = []string{"may_throw", "change_locale"}
	case g == throwing || isStream(name) && l.streamsMayThrow:
		p.before = []string{"may_throw"}
	}
	if g != foreign && g != inert {
		p.before = append(p.before, loseTrack)
	}
	if l.readsErrno {
		p.before = append(p.before, "errno_may_change")
	}
	return p
}

// differsOnWindows reports whether a function rests on long, wchar_t or RAND_MAX, and that is smaller than in the models.
func (l *linker) differsOnWindows(name string) bool {
	return strings.Contains(l.module.Triple, "windows") && (name == "wcslen" || name == "rand" ||
		l.module.PointerBits == 64 && slices.Contains([]string{"labs", "ldiv", "ffsl", "atol", "strtol", "strtoul"}, name))
}

// planPointer plans the calls of g through pointers. No step can be put before those, so if one is needed
// and no model fits, the only step refuses.
func (l *linker) planPointer(g *llvm.Global) plan {
	p := l.planByName(g.Name)
	if complainers[g.Name] > 0 {
		p.model = "" // the format is out of sight
	}
	if p.model != "" || Standard(g.Name) && (len(p.before) > 0 || len(l.sharedData()) > 0 || l.ChecksAccesses) || g.Name == "alloca" || setsBuffer(g.Name) {
		return l.want(plan{model: p.model, before: []string{l.refusal("a call of " + g.Name + " through a pointer")}})
	}
	return plan{}
}

func (l *linker) standardStreams() (streams []*llvm.Global) {
	for _, name := range []string{"stdin", "stdout", "stderr", "__stdinp", "__stdoutp", "__stderrp"} {
		if g := l.symbols[name]; g != nil && !g.IsDefinition() && g.Type.Kind == llvm.Pointer {
			streams = append(streams, g)
		}
	}
	return streams
}

// takesAddressOfStream reports whether g does anything with stdin or its kin but read and assign them.
func (l *linker) takesAddressOfStream(g *llvm.Global) bool {
	if g.Function == nil {
		return g.Initializer != nil && l.mentionsStream(*g.Initializer)
	}
	for i := range g.Function.Instructions() {
		if i.Opcode == "store" && l.mentionsStream(i.Operands[0]) ||
			i.Opcode != "store" && i.Opcode != "load" && slices.ContainsFunc(i.Operands, l.mentionsStream) {
			return true
		}
	}
	return false
}

func (l *linker) mentionsStream(v llvm.Value) bool {
	return slices.Contains(l.streams, v.Global()) || slices.ContainsFunc(v.Elements, l.mentionsStream) ||
		v.Kind == llvm.Expression && slices.ContainsFunc(v.Instruction.Operands, l.mentionsStream)
}

// sharedData lists the variables of the library that the program declares and library functions change.
func (l *linker) sharedData() (data []*llvm.Global) {
	for _, name := range []string{"optind", "optarg", "optopt", "tzname", "timezone", "daylight", "signgam", "environ", "getdate_err"} {
		if g := l.symbols[name]; g != nil && g.Function == nil && g.Type.Size > 0 && (!g.IsDefinition() || strings.HasPrefix(name, "opt")) {
			data = append(data, g)
		}
	}
	return data
}

// load reads the wanted models into the module.
func (l *linker) load(ctx context.Context) (*llvm.Module, error) {
	if len(l.sharedData()) > 0 {
		l.wanted = append(l.wanted, "__t2_abstract_bytes")
	}
	models, err := llvm.Parse(ctx, "the models of the library", l.catalogue.excerpt(append(l.wanted, "access_unknown")))
	if err != nil {
		return nil, err
	}
	for _, g := range models.Globals {
		if l.models[g.Name] = g; l.isReplaced(g) {
			g.ReplaceBy(l.symbols[g.Name])
			continue
		}
		if l.module.Globals = append(l.module.Globals, g); g.IsDefinition() {
			l.adopt(g)
		}
	}
	return models, nil
}

// isReplaced reports whether the program has its own allocator, which the rest of the library then calls.
func (l *linker) isReplaced(model *llvm.Global) bool {
	own := l.symbols[model.Name]
	return (slices.Contains([]string{"malloc", "realloc", "aligned_alloc", "free"}, model.Name) || hasAnyPrefix(model.Name, "_Znw", "_Zna", "_Zdl", "_Zda")) &&
		l.defines(model.Name) && own.Function != nil && own.Function.Result.Equal(model.Function.Result) &&
		slices.EqualFunc(own.Function.Parameters, model.Function.Parameters, func(a, b *llvm.Instruction) bool { return a.Type.Equal(b.Type) })
}

func (l *linker) adopt(g *llvm.Global) {
	name := g.Name
	g.Name, g.Library, g.Linkage = "library."+name, true, llvm.Internal
	f := g.Function
	if f == nil {
		return
	}
	l.variadic[f] = l.catalogue.ignoresFurtherArguments(name)
	name, _, _ = strings.Cut(strings.TrimPrefix(strings.TrimPrefix(name, signOf), effectOf), ".")
	if name == "access_unknown" {
		name = "an access within the library"
	}
	f.Name, f.SourceName, f.Library, f.Position = g.Name, name, true, logic.Position{}
	for _, parameter := range f.Parameters {
		parameter.Position = logic.Position{}
	}
	for i := range f.Instructions() {
		i.Position = logic.Position{}
	}
}
