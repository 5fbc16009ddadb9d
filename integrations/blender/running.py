"""What the operators share: running a job while Blender stays responsive."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from .command import HOW_TO_INSTALL, Job, UserError
from .settings import command_of

_SECONDS_BETWEEN_LOOKS = 0.1
_CONTROLS = {
    "--photo": "“Correct the Photo”",
    "--pbr": "“Guess Missing Maps”",
    "--cover": "Coverage",
    "--size": "Resolution",
}
"""Messages name the command's flags. These are the panel's controls for them."""

_job: Job | None = None


def job_under_way() -> Job | None:
    return _job


def stop_job() -> None:
    global _job
    if _job:
        _job.close()
    _job = None


def _in_panel_words(message: str) -> str:
    for flag, control in _CONTROLS.items():
        message = message.replace(flag, control)
    clauses = message.split("; ")  # advice about any other flag cannot be followed here
    return "texhop: " + "; ".join([clauses[0], *(each for each in clauses[1:] if "--" not in each)])


class Running:
    """The base of each operator. A click runs it in the background, and a script waits for it.

    Nothing is added to the file until the commands have succeeded, so one undo takes all back.
    """

    bl_options = {"UNDO"}  # noqa: RUF012 (Blender wants a set)
    report: Any

    def steps(self, context: bpy.types.Context, folder: Path) -> Sequence[Sequence[str]]:
        """Write the inputs into `folder`, and return the arguments of each command."""
        raise NotImplementedError

    def use_results(self, context: bpy.types.Context, folder: Path) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        outcome = self._start(context)
        while outcome is None:
            outcome = self._follow(context, wait=True)
        return outcome

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if outcome := self._start(context):
            return outcome
        manager = context.window_manager
        self._timer = manager.event_timer_add(_SECONDS_BETWEEN_LOOKS, window=context.window)
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if (event.type == "ESC" and event.value == "PRESS") or self._job.is_closed:
            self.report({"INFO"}, "texhop: cancelled")
            outcome: set[str] | None = {"CANCELLED"}
        elif event.type == "TIMER":
            outcome = self._follow(context, wait=False)
            _show(context, f"texhop: {self._job.stage}. Escape cancels.")
        else:
            outcome = None
        if outcome:
            self.cancel(context)
        return outcome or {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too, as when another file is opened."""
        stop_job()
        context.window_manager.event_timer_remove(self._timer)
        _show(context, None)

    def _start(self, context: bpy.types.Context) -> set[str] | None:
        """None if the job is under way."""
        global _job
        if not (command := command_of(context)):
            return self._fail(" ".join(("the command was not found.", *HOW_TO_INSTALL)))
        self._job = _job = Job(command)
        try:
            self._job.start(self.steps(context, self._job.folder))
        except (UserError, OSError) as error:
            return self._fail(str(error))
        except BaseException:
            stop_job()
            raise
        return None

    def _follow(self, context: bpy.types.Context, wait: bool) -> set[str] | None:
        """Pass on what the commands have said. None until they have ended."""
        for event in self._job.news(wait):
            if event["event"] == "notice":
                self.report({"WARNING"}, _in_panel_words(event["message"]))
            elif event["event"] == "error":
                return self._fail(event["message"])
            elif event["event"] == "done":
                try:
                    self.use_results(context, self._job.folder)
                except UserError as error:
                    return self._fail(str(error))
                finally:
                    stop_job()
                return {"FINISHED"}
        return None

    def _fail(self, message: str) -> set[str]:
        stop_job()
        self.report({"ERROR"}, _in_panel_words(message))
        return {"CANCELLED"}


def _show(context: bpy.types.Context, text: str | None) -> None:
    """In the status bar. The panels draw their progress bars anew."""
    if context.workspace:
        context.workspace.status_text_set(text)
    for area in context.screen.areas if context.screen else ():
        for region in area.regions:
            if region.type == "UI":
                region.tag_redraw()
