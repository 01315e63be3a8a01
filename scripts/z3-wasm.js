// Runs the WebAssembly build of Z3 from npm's z3-solver as a solver on standard input and output.
// It expects one command a line, as t2verify writes them. See z3-wasm-compat.
const fs = require('node:fs');
const readline = require('node:readline');
const { init } = require('z3-solver');

async function main() {
  const { Z3, em } = await init();
  const context = Z3.mk_context(Z3.mk_config());

  // The package's own wrapper copies the text to the WebAssembly stack, which a long query overflows.
  function evaluate(commands) {
    const bytes = Buffer.from(commands + '\0');
    const address = em._malloc(bytes.length);
    em.HEAPU8.set(bytes, address);
    const reply = em.ccall('Z3_eval_smtlib2_string', 'string', ['number', 'number'], [context, address]);
    em._free(address);
    return reply;
  }

  // Replies must be out before the next check blocks the event loop, even if the pipe is full.
  function answer(commands) {
    for (let rest = Buffer.from(evaluate(commands)); rest.length > 0; ) {
      try {
        rest = rest.subarray(fs.writeSync(1, rest));
      } catch (error) {
        if (error.code !== 'EAGAIN') throw error;
      }
    }
  }

  let pending = '';
  for await (const line of readline.createInterface({ input: process.stdin })) {
    pending += line + '\n';
    if (line.startsWith('(echo ')) {
      answer(pending);
      pending = '';
    }
  }
  answer(pending);
  process.exit(0);
}

main();
