"""BenchExec's tool-info module for t2verify. See docs/sv-comp.md."""

import benchexec.result as result
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException

DATA_MODELS = {"ILP32": "-m32", "LP64": "-m64"}


class Tool(BaseTool2):
    """t2verify proves and refutes termination, safety and temporal properties."""

    def name(self):
        return "t2verify"

    def executable(self, tool_locator):
        return tool_locator.find_executable("t2verify")

    def version(self, executable):
        return self._version_from_tool(executable, line_prefix="t2verify")

    def cmdline(self, executable, options, task, rlimits):
        def given(flag):
            return any(option.split("=")[0] == flag for option in options)

        command = [executable, "check", "--format", "svcomp", "--ints", "c"]
        if task.property_file:
            command += ["--property", task.property_file]
        model = (task.options or {}).get("data_model")
        if model:
            if model not in DATA_MODELS:
                raise UnsupportedFeatureException(f"unknown data model {model}")
            command.append("--cflags=" + DATA_MODELS[model])
        if not given("--timeout"):
            # BenchExec enforces its own limits; this one lets t2verify say why it has no answer.
            command += ["--timeout", str(rlimits.cputime or 0)]
        files = list(task.input_files)
        if len(files) > 1:
            command.append("--link")
        return command + options + ["--"] + files

    def determine_result(self, run):
        # Standard error is mixed into the output, so the verdict need not come first.
        if run.exit_code.value in (0, 1, 2):
            for line in run.output:
                if line in ("true", "false", "unknown") or line.startswith("false(") and line.endswith(")"):
                    return line
        return result.RESULT_ERROR
