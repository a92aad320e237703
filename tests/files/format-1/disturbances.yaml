format: 1
delays: [{train: Up-0800, station: B, delay_s: 60}]
