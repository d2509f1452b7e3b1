# Rules for the engineers who look after a ward. They never stand in for the bedside alarm.
groups:
  - name: cotwatch
    rules:
      - alert: CotwatchDown
        expr: up{job="cotwatch"} == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The ward at {{ $labels.instance }} does not answer."}

      - alert: CotwatchCameraLost
        expr: cotwatch_camera_connected_timestamp_seconds == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.camera }} gives no picture."}

      - alert: CotwatchOutputFailed
        expr: cotwatch_alarms_active{kind="output_failed"} > 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "A speaker, command or webhook has failed."}

      - alert: CotwatchAlarmUnanswered
        expr: cotwatch_alarm_unanswered_seconds{priority="high"} > 180
        labels: {severity: critical}
        annotations: {summary: "A high-priority alarm is sounding after three minutes."}

      - alert: CotwatchLosingRecords
        expr: increase(cotwatch_records_lost_total[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "The spool is full, and readings are being lost."}

      - alert: CotwatchNotRecording
        expr: cotwatch_alarms_active{kind="not_recording"} > 0 or cotwatch_spool_bytes > 10e6
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Records are waiting for the database."}

      - alert: CotwatchOverloaded
        expr: rate(cotwatch_camera_dropped_frames_total[5m]) > 0.05 * rate(cotwatch_camera_frames_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Frames of {{ $labels.camera }} are being dropped."}

      - alert: CotwatchRestarting
        expr: increase(cotwatch_restarts_total[1h]) > 5
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.process }} keeps restarting."}

      - alert: CotwatchBedNotWatched
        expr: rate(cotwatch_not_watched_seconds_total[1h]) - avg_over_time(cotwatch_standby[1h]) > 0.2
        labels: {severity: warning}
        annotations: {summary: "Breathing at {{ $labels.bed }} was out of sight for over a fifth of an hour."}

      - alert: CotwatchNodeLost
        expr: cotwatch_node_connected == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The station does not hear {{ $labels.node }}."}

      - alert: CotwatchHl7Failed
        expr: cotwatch_alarms_active{kind="hl7_failed"} > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Messages are waiting for the interface engine."}

      - alert: CotwatchDiskLow
        expr: cotwatch_alarms_active{kind="disk_low"} > 0
        labels: {severity: critical}
        annotations: {summary: "The disk has room for less than a week of records."}

      - alert: CotwatchDiskFilling
        expr: predict_linear(cotwatch_disk_free_bytes[3d], 30 * 86400) < 0
        for: 1d
        labels: {severity: warning}
        annotations: {summary: "At this rate the disk is full within 30 days."}

      - alert: CotwatchClipsGivingWay
        expr: cotwatch_clips_short_of_room == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The disk has no room for clips.max_mb, so clips go early or are not kept."}

      - alert: CotwatchBackupOld
        expr: time() - cotwatch_last_backup_timestamp_seconds > 86400
        for: 1d
        labels: {severity: warning}
        annotations: {summary: "There has been no backup for two days, or none at all."}
