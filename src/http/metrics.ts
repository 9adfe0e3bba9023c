import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** Read at each scrape. */
export interface Readings {
  rooms(): number;
  participants(): number;
  communities(): number;
  livekitUp(): boolean;
  stateUp(): boolean;
  relays(): { url: string; role: string; up: boolean }[];
  /** By the kind of party. */
  ownRelayBytes(): Record<string, number>;
}

export class Metrics {
  readonly registry = new Registry();
  readonly tokens = this.counter('usher_tokens_total', 'Token requests, by "issued" or the error code.', ['outcome']);
  readonly gate = this.counter('usher_gate_checks_total', 'Gate checks, by "passed" or the error code.', ['outcome']);
  readonly webhooks = this.counter('usher_webhooks_total', 'Webhooks, by "accepted" or "auth_invalid".', ['outcome']);
  readonly removals = this.counter('usher_removals_total', 'Sessions removed from calls.', ['reason']);
  readonly reconcileErrors = this.counter(
    'usher_reconcile_errors_total',
    'Failed attempts to bring LiveKit in line.',
    [],
  );
  readonly ownRelayDrops = this.counter('usher_own_relay_drops_total', 'Connections that the built-in relay dropped.', [
    'reason',
  ]);
  private readonly deaths = this.counter('usher_capture_deaths_total', 'Recorders and captioners that died.', ['kind']);
  private readonly recordings = this.counter('usher_recordings_total', 'Recordings, by "ready" or the problem.', [
    'outcome',
  ]);
  private readonly children = new Gauge({
    name: 'usher_capture_processes',
    help: 'Recorders and captioners that are running.',
    labelNames: ['kind'],
    registers: [this.registry],
  });
  readonly captures = {
    running: (kind: string, change: 1 | -1) => this.children.inc({ kind }, change),
    died: (kind: string) => this.deaths.inc({ kind }),
    finished: (outcome: string) => this.recordings.inc({ outcome }),
  };
  readonly tokenSeconds = new Histogram({
    name: 'usher_token_duration_seconds',
    help: 'Time to answer a token request.',
    buckets: [0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers: [this.registry],
  });

  constructor(readings: Readings) {
    this.gauge('usher_rooms', 'Our rooms in LiveKit.', readings.rooms);
    this.gauge('usher_participants', 'Sessions in our rooms.', readings.participants);
    this.gauge('usher_communities', 'Communities served.', readings.communities);
    this.gauge('usher_livekit_up', '1 while LiveKit answers and accepts our key.', readings.livekitUp);
    this.gauge('usher_state_up', '1 while the state store works.', readings.stateUp);
    this.gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
    new Gauge({
      name: 'usher_relay_up',
      help: '1 while a relay is connected and answering.',
      labelNames: ['relay', 'role'],
      registers: [this.registry],
      collect() {
        this.reset();
        for (const { url, role, up } of readings.relays()) this.set({ relay: url, role }, Number(up));
      },
    });
    new Gauge({
      name: 'usher_own_relay_held_bytes',
      help: "Memory that the built-in relay's connections hold.",
      labelNames: ['by'],
      registers: [this.registry],
      collect() {
        for (const [by, bytes] of Object.entries(readings.ownRelayBytes())) this.set({ by }, bytes);
      },
    });
  }

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, read: () => number | boolean): void {
    new Gauge({
      name,
      help,
      registers: [this.registry],
      collect() {
        this.set(Number(read()));
      },
    });
  }
}
