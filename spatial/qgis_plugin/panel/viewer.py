"""Shows one of Saltbush's reports inside the panel, with its figures and maps fitted to the panel's width."""

from __future__ import annotations

import base64
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QPixmap, QTextOption
from qgis.PyQt.QtWidgets import QDialog, QLabel, QTextBrowser, QVBoxLayout

_IMAGE_RESOURCE = 2  # QTextDocument's code for an image
# Qt knows only a part of HTML and CSS, so the page's own style, script and scale bars are left out.
_UNKNOWN_TO_QT = re.compile(r'(?s)<(style|script)>.*?</\1>|<div class="scale".*?</div>| data-(values|about)="[^"]*"')
_STYLE = """
h1 { font-size: x-large; } h2 { font-size: large; margin-top: 16px; } h3, h4 { font-size: medium; margin-bottom: 2px; }
ul { margin-left: 14px; -qt-list-indent: 0; } .legend { list-style: none; margin-left: 0px; font-size: small; }
.warnings { background-color: #fff4ec; } .caption { color: #555555; font-size: small; margin-top: 0px; }
th, td { padding: 2px 5px; font-size: small; } td { white-space: nowrap; }
th { background-color: #f0f0f0; font-weight: normal; text-align: left; }
"""


class PageViewer(QTextBrowser):
    """A report's page. A click on a picture enlarges it, and one on a link opens that in the user's browser."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self.setOpenLinks(False)
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)  # a wide table scrolls, and never breaks its words
        self.setStyleSheet("QTextBrowser { background-color: white; color: #222222 }")  # the figures are drawn on white
        self.document().setDefaultStyleSheet(_STYLE)
        self._address, self._html, self._fitted_to = QUrl(), "", 0
        self.anchorClicked.connect(self._follow)
        self._pictures: list[QImage] = []
        self._refit = QTimer(self)
        self._refit.setSingleShot(True)
        self._refit.timeout.connect(self._fit)

    def show_page(self, path: Path | None, heading: str = "") -> None:
        """Show a page from its top or from one of its headings, or show nothing if there is no such file."""
        self._pictures, self._html, self._fitted_to = [], "", 0
        self.clear()
        if path is None or not path.is_file():
            return

        def take_picture(found: re.Match[str]) -> str:
            _, is_embedded, data = found[1].partition(";base64,")
            picture = (
                QImage.fromData(base64.b64decode(data)) if is_embedded else QImage(str(path.parent / unquote(found[1])))
            )
            self._pictures.append(picture)
            return f'<a href="picture:{len(self._pictures) - 1}"><img src="picture-{len(self._pictures) - 1}"></a>'

        page = _UNKNOWN_TO_QT.sub("", path.read_text("utf-8", errors="replace"))
        page = re.sub(r'<img [^>]*?src="([^"]*)"[^>]*>', take_picture, page)
        page = page.replace("<figcaption>", '<p class="caption">').replace(
            "</figcaption>", " Click it to enlarge it.</p>"
        )
        page = re.sub(r"<(/?)(figure|footer)>", r"<\1div>", page)
        self._html = page.replace(f"<h2>{heading}</h2>", f'<h2><a name="start">{heading}</a></h2>')
        self._address = QUrl.fromLocalFile(str(path))
        self._fit()
        self.scrollToAnchor("start")

    def _follow(self, link: QUrl) -> None:
        """Enlarge the picture that was clicked, or open a link in the browser."""
        if link.scheme() != "picture":
            QDesktopServices.openUrl(self._address.resolved(link))
            return
        picture, room = self._pictures[int(link.path())], 0.9 * self.window().size()
        size, window, view = picture.size().boundedTo(room), QDialog(self), QLabel()
        fitted = picture.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)
        view.setPixmap(QPixmap.fromImage(fitted))
        QVBoxLayout(window).addWidget(view)
        window.setWindowTitle("Saltbush")
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        window.show()

    def _fit(self) -> None:
        """Lay the page out with its pictures scaled to the present width."""
        width, ratio = self.width() - 40, self.devicePixelRatioF()
        if width == self._fitted_to or not self._html:
            return
        self._fitted_to, position = width, self.verticalScrollBar().value()
        self.clear()
        for at, picture in enumerate(self._pictures):
            pixels = min(picture.width(), int(width * ratio))
            scaled = picture.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
            scaled.setDevicePixelRatio(ratio)
            self.document().addResource(_IMAGE_RESOURCE, QUrl(f"picture-{at}"), scaled)
        self.setHtml(self._html)
        self.verticalScrollBar().setValue(position)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._refit.start(150)
