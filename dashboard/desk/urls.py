from django.urls import URLPattern, path

from dashboard.views import overview

pages = [path("", overview.overview, name="desk")]
sockets: list[URLPattern] = []
