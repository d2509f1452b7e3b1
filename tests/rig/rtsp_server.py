"""Run by Debian's own Python, which has the GStreamer bindings: PORT MJPEG_URL USER PASSWORD."""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer  # noqa: E402

ELEMENTS = ("souphttpsrc", "multipartdemux", "jpegdec", "videoconvert", "x264enc", "rtph264pay")

Gst.init(None)
if sys.argv[1] == "--check":
    sys.exit(not all(map(Gst.ElementFactory.find, ELEMENTS)))

port, url, user, password = sys.argv[1:]
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(
    f"( souphttpsrc location={url} is-live=true do-timestamp=true blocksize=65536 "
    "! multipartdemux ! image/jpeg,framerate=15/1 ! jpegdec ! videoconvert "
    "! video/x-raw,format=I420 "
    "! x264enc tune=zerolatency speed-preset=ultrafast threads=1 key-int-max=15 bitrate=4000 "
    "! rtph264pay name=pay0 config-interval=-1 )"
)
if user:
    auth, token = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "user")
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic(user, password), token)
    server.set_auth(auth)
    permissions = GstRtspServer.RTSPPermissions()
    for right in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("user", right, True)
    factory.set_permissions(permissions)
server.get_mount_points().add_factory("/stream", factory)
if not server.attach(None):
    sys.exit("The port is taken.")
loop = GLib.MainLoop()
# It ends with whoever started it.
GLib.io_add_watch(0, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: loop.quit())
print("ready", flush=True)
loop.run()
