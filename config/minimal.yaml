# One camera over one cot. Everything not named here has a default: see docs/settings.md.
ward: Neonatal unit A
data_dir: ./data            # relative to this file
web: {host: 127.0.0.1, port: 8080, auth: login}

defaults:
  profile: neonate
  alarms: {apnea_s: 20}

cameras:
  - id: cam-1
    source: rtsp://camera.example/stream   # or /dev/video0, http://..., or a video file
    beds:
      - id: cot-1
        # Or [left, top, width, height] in pixels. A nurse can also draw them on the bed's page.
        face: auto
        chest: auto
