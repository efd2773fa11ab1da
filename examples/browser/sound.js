// Every sound is a few fading tones, so the game needs no files.

// Each tone is [wave, first Hz, last Hz, seconds, volume, delay].
const SOUNDS = {
  flash: () => [["triangle", 300, 900, 0.12, 0.08]],
  banished: ({ streak }) => [["sine", 523 * 2 ** ([0, 2, 4, 7, 9, 12][streak % 6] / 12), null, 0.5, 0.12]],
  "no oil": () => [["square", 110, 70, 0.12, 0.04]],
  bell: () => [196, 392, 471, 784].map((hertz) => ["sine", hertz, null, 2, 0.1]),
  hit: () => [["sawtooth", 160, 35, 0.6, 0.2]],
  scare: () => [622, 659, 932, 90].map((hertz) => ["sawtooth", hertz, hertz * 1.5, 1.3, 0.13]),
  dodged: () => [392, 523, 784].map((hertz, index) => ["triangle", hertz, null, 0.9, 0.12, index / 12]),
  dawn: () => [262, 330, 392, 523].map((hertz, index) => ["triangle", hertz, null, 2.5, 0.1, index / 4]),
  lost: () => [["triangle", 220, 40, 2.2, 0.2]],
  heartbeat: () => [["sine", 75, 40, 0.18, 0.35], ["sine", 65, 38, 0.2, 0.25, 0.22]],
  fear: () => [["sawtooth", 55, 52, 3, 0.06], ["sawtooth", 58, 61, 3, 0.06], ["sine", 1245, 1175, 2.5, 0.015]],
  relax: () => [262, 392, 659].map((hertz, index) => ["sine", hertz, null, 3.5, 0.05, index * 0.6]),
};

let audio = null, isOn = true;
const due = {};

export function toggleSound() { return (isOn = !isOn); }

export function play(name, details) {
  if (!isOn || !SOUNDS[name]) return;
  audio ??= new AudioContext();
  for (const [type, first, last, seconds, volume, delay = 0] of SOUNDS[name](details)) {
    const start = audio.currentTime + delay;
    const tone = new OscillatorNode(audio, { type }), level = new GainNode(audio, { gain: 0 });
    tone.frequency.setValueAtTime(first, start).exponentialRampToValueAtTime(last ?? first, start + seconds);
    level.gain.setValueAtTime(0, start).linearRampToValueAtTime(volume, start + 0.02).exponentialRampToValueAtTime(0.001, start + seconds);
    tone.connect(level).connect(audio.destination);
    tone.start(start);
    tone.stop(start + seconds);
  }
}

/** Call it each frame, and the sound comes every so many seconds. */
export function repeat(name, seconds) {
  if (performance.now() < due[name]) return;
  due[name] = performance.now() + 1000 * seconds;
  play(name);
}
