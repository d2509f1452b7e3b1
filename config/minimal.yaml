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
        # Left, top, width, height in pixels. A nurse can also draw these on the bed's page.
        face: [95, 150, 135, 115]
        chest: [250, 165, 215, 180]
