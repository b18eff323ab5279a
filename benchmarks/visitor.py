"""A visitor without a browser, who speaks Streamlit's own protocol. Twenty browsers would swamp the machine."""

import re
from typing import Any

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import ClientConnection

FINISHED = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY)


class Visitor:
    def __init__(self, address: str, socket: ClientConnection) -> None:
        self.address, self.socket, self.session = address, socket, ""
        self.elements: list[Any] = []
        self.fragment = self.page_hash = ""

    def run(self, page: str, *states: WidgetState, fragment: str = "") -> None:
        """Ask for a page with these widgets changed, and wait until all of it has come."""
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.fragment_id = page, fragment
        if fragment:  # Without it, the run that follows the fragment's would be of the first page.
            message.rerun_script.page_script_hash = self.page_hash
        message.rerun_script.widget_states.widgets.extend(states)
        self.socket.send(message.SerializeToString())
        while True:
            answer = self._receive()
            if answer.HasField("new_session"):
                self.elements, self.session = [], answer.new_session.initialize.session_id
            elif answer.delta.HasField("new_element"):
                self.elements.append(answer.delta.new_element)
            elif answer.HasField("navigation"):
                self.page_hash = answer.navigation.page_script_hash
            elif answer.HasField("auto_rerun"):
                self.fragment = answer.auto_rerun.fragment_id
            elif answer.WhichOneof("type") == "script_finished" and answer.script_finished in FINISHED:
                return

    def poll(self, page: str) -> None:
        """Ask for the progress bar alone, as a browser does. The whole page comes once the job is done."""
        self.run(page, fragment=self.fragment)

    def cells(self) -> list[str]:
        """The text of every table's cells, row by row."""
        return [cell for html in self.of_kind("html") for cell in re.findall("<td[^>]*>(.*?)</td>", html.body)]

    def shows(self, text: str) -> bool:
        """In an element of any kind."""
        return any(text.encode() in element.SerializeToString() for element in self.elements)

    def _receive(self) -> Any:
        return ForwardMsg.FromString(bytes(self.socket.recv(300, decode=False)))

    def of_kind(self, kind: str) -> list[Any]:
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def state(self, kind: str, label: str, **value: Any) -> WidgetState:
        """For the widget that has this label, or this key."""
        found = (widget.id for widget in self.of_kind(kind) if widget.label == label or widget.id.endswith(f"-{label}"))
        return WidgetState(id=next(found), **value)

    def upload(self, files: dict[str, bytes]) -> None:
        self.run("data")
        state, message = WidgetState(id=self.of_kind("file_uploader")[0].id), BackMsg()
        message.file_urls_request.session_id, message.file_urls_request.request_id = self.session, "1"
        message.file_urls_request.file_names.extend(files)
        self.socket.send(message.SerializeToString())
        while not (answer := self._receive()).HasField("file_urls_response"):
            pass
        with requests.Session() as http:
            http.trust_env = False
            headers = {"X-Xsrftoken": http.get(f"{self.address}/_stcore/health").cookies["_streamlit_xsrf"] or ""}
            for (name, content), urls in zip(files.items(), answer.file_urls_response.file_urls, strict=True):
                http.put(
                    self.address + urls.upload_url, files={"file": (name, content)}, headers=headers
                ).raise_for_status()
                state.file_uploader_state_value.uploaded_file_info.add(
                    name=name, size=len(content), file_id=urls.file_id, file_urls=urls
                )
        self.run("data", state)
