"""S5: a call into the coordinator is done whole or undone, and a record that makes it fail is set aside."""

from collections.abc import Callable

from ronde_agents.coordinator.state import Store
from ronde_agents.coordinator.state.set_aside import RecordError
from ronde_agents.coordinator.state.store import is_store_error
from ronde_agents.process.logs import log
from ronde_protocol import Message

Call = Callable[[], list[Message]]
Fault = tuple[str, str]  # a step, and the id of its record

_MOST_UNDOINGS = 100  # of one call. Records that fail alike share one


def guarded(
    store: Store, call: Call, rebuild: Callable[[list[Fault]], list[Message]], give_up: Call | None = None
) -> list[Message]:
    """Make the call. After a failure, undo its writes, `rebuild` the live state, and make it again.

    What earlier calls have written stays, committed or not. If no further record is to blame, the call's
    message is: `give_up` answers it. Without that, as for the store's own errors, the error is raised.
    """
    messages: list[Message] = []
    faults: list[Fault] = []
    undoings = 0
    while True:
        try:
            if undoings:
                with store.undoable():
                    messages += rebuild(faults)
            with store.undoable():
                return messages + call()
        except Exception as error:
            if is_store_error(error) or undoings == _MOST_UNDOINGS:
                raise
            named = [(error.step, key) for key in error.record_ids] if isinstance(error, RecordError) else []
            if new := [fault for fault in named if fault not in faults]:
                faults += new
            elif give_up:
                call, give_up = give_up, None
            else:
                raise
            undoings += 1
            report(error)


def report(error: Exception) -> None:
    log.error("a step has failed, and is undone", exc_info=error)
