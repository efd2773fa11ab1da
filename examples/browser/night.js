// The rules of Lantern. They know nothing of headsets or of drawing.
// A foe's place is an angle from straight up, in radians, and a distance from the lantern, which is 1 where it appears.

export const HOURS = 6, HOUR_SECONDS = 18;
export const FLAMES = 3, OIL = 4;
export const BELL_REACH = 0.55, BELL_SECONDS = 3.5;
export const SCARE_SECONDS = 1.8;

const WIDEST_ANGLE = 1.3;
const LANTERN_RADIUS = 0.13;
// A blink reaches the game up to half a second late, so a foe stays lit for that long after the beam has passed.
const AFTERGLOW_SECONDS = 0.6;
const FOES = {
  ghost: { speed: 0.062, points: 10 },
  brute: { speed: 0.055, points: 30 },
  creeper: { speed: 0.035, points: 25 },
};
const NEWS = [
  "Blink when the beam lights up a ghost",
  "Brutes ignore the light. Clench your jaw once they are inside the ring",
  "Creepers leap at you whenever you blink and they are not lit",
  "Something is watching. If it comes for you, flinch",
  "Catch several in one flash for more points",
  "The last hour before dawn",
];

export class Night {
  seconds = 0;
  flames = FLAMES;
  oil = OIL;
  streak = 0;
  foes = [];
  beam = { angle: -0.6, direction: 1, halfWidth: 0.2 };
  /** Seconds left: until the bell can ring, in which to flinch, of a blown-out beam, and of safety after a hit. */
  timers = { bell: 0, scare: 0, dark: 0, safe: 0 };
  /** null while it lasts, then "dawn" or "lost". */
  ending = null;

  #tell; #random; #scareFrom;
  #tension = 0;
  #untilFoe = 0.5;
  #toldHour = -1;

  /** `tell(what, details)` hears of all that happens, for pictures, sounds and marks. */
  constructor({ number = 1, score = 0, tell = () => {}, random = Math.random } = {}) {
    this.number = number;
    this.score = score;
    this.#tell = tell;
    this.#random = random;
    this.#scareFrom = HOUR_SECONDS * (3.3 + 0.5 * random());
  }

  get hour() { return Math.floor(this.seconds / HOUR_SECONDS); }
  get multiplier() { return Math.min(5, 1 + Math.floor(this.streak / 4)); }
  get #difficulty() { return this.seconds / HOUR_SECONDS / HOURS + 0.55 * (this.number - 1); }

  /** `tension` runs from -1 to 1. Fear narrows the beam and hurries the foes, and calm does the opposite. */
  advance(seconds, tension) {
    if (this.ending) return;
    const wasScared = this.timers.scare > 0;
    for (const name in this.timers) this.timers[name] = Math.max(0, this.timers[name] - seconds);
    if (this.timers.scare > 0) return;
    if (wasScared) {
      this.timers.dark = 3;
      this.#tell("blown out");
    }
    this.#tension = tension;
    this.seconds += seconds;
    this.oil = Math.min(OIL, this.oil + seconds / 3);
    if (this.hour >= HOURS) return this.#end("dawn", 200 * this.flames * this.number);
    if (this.hour > this.#toldHour) this.#tell("hour", { text: NEWS[(this.#toldHour = this.hour)] });
    this.#sweep(seconds);
    this.#spawn(seconds);
    this.#approach(seconds);
    // A scare works best on a player who has calmed down, so it waits up to an hour for that.
    if (!this.ending && this.seconds > this.#scareFrom + (tension < -0.2 ? 0 : HOUR_SECONDS)) {
      this.#scareFrom = Infinity;
      this.timers.scare = SCARE_SECONDS;
      this.#tell("scare");
    }
  }

  /** Only a miss costs oil. So a blink that just happens does little harm, and fluttering does not pay. */
  blink() {
    if (this.ending || this.timers.scare > 0 || this.timers.dark > 0) return;
    if (this.oil < 1) {
      this.oil = Math.max(0, this.oil - 0.2);
      return this.#tell("no oil");
    }
    const caught = this.foes.filter((foe) => foe.lit > 0 && foe.kind !== "brute");
    this.#tell("flash", { count: caught.length });
    this.#banish(caught, caught.length);
    if (!caught.length) {
      this.oil--;
      this.streak = Math.max(0, this.streak - 4);
    }
    for (const foe of this.foes) if (foe.kind === "creeper") foe.push -= 0.09;
  }

  clench() {
    if (this.ending || this.timers.scare > 0 || this.timers.bell > 0) return;
    const near = this.foes.filter((foe) => foe.distance < BELL_REACH);
    this.timers.bell = BELL_SECONDS;
    this.#tell("bell");
    this.#banish(near.filter((foe) => foe.kind === "brute"));
    for (const foe of near) foe.push += 0.12;
  }

  flinch() {
    if (this.timers.scare === 0) return;
    this.timers.scare = 0;
    this.flames = Math.min(FLAMES, this.flames + 1);
    this.#tell("dodged");
    this.#banish(this.foes, 2);
  }

  #sweep(seconds) {
    const { beam } = this;
    beam.halfWidth = 0.2 - 0.04 * this.#tension;
    beam.angle += beam.direction * (0.72 + 0.16 * this.#difficulty) * seconds;
    if (Math.abs(beam.angle) > WIDEST_ANGLE) beam.direction = -Math.sign(beam.angle);
    for (const foe of this.foes) {
      const inBeam = this.timers.dark === 0 && Math.abs(foe.angle - beam.angle) < beam.halfWidth;
      foe.lit = inBeam ? AFTERGLOW_SECONDS : Math.max(0, foe.lit - seconds);
    }
  }

  #spawn(seconds) {
    if ((this.#untilFoe -= seconds) > 0) return;
    const hoursSeen = this.hour + HOURS * (this.number - 1), luck = this.#random();
    const kind = hoursSeen >= 1 && luck < 0.25 ? "brute" : hoursSeen >= 2 && luck > 0.78 ? "creeper" : "ghost";
    const count = kind === "ghost" && this.#random() < 0.4 * this.#difficulty ? 3 : 1;
    const angle = (2 * this.#random() - 1) * (WIDEST_ANGLE - 0.25);
    for (const offset of [0, -0.12, 0.12].slice(0, count)) {
      this.foes.push({ kind, angle: angle + offset, distance: 1 + Math.abs(offset) / 3, push: 0, lit: 0, age: 0 });
    }
    this.#untilFoe = 2.7 / (1 + 0.8 * this.#difficulty);
  }

  #approach(seconds) {
    const pace = (1 + 0.6 * this.#difficulty) * (1 + 0.15 * this.#tension);
    for (const foe of this.foes) {
      const pushed = foe.push * Math.min(1, 8 * seconds);
      foe.push -= pushed;
      foe.distance += pushed - FOES[foe.kind].speed * pace * seconds;
      foe.age += seconds;
    }
    const count = this.foes.length;
    this.foes = this.foes.filter((foe) => foe.distance > LANTERN_RADIUS);
    if (this.foes.length === count || this.timers.safe > 0) return;
    this.timers.safe = 2;
    this.streak = 0;
    this.flames--;
    this.#tell("hit");
    if (this.flames === 0) this.#end("lost", 0);
  }

  #banish(foes, bonus = 1) {
    this.foes = this.foes.filter((foe) => !foes.includes(foe));
    for (const foe of foes) {
      const points = FOES[foe.kind].points * this.multiplier * bonus;
      this.score += points;
      this.streak++;
      this.#tell("banished", { foe, points, streak: this.streak });
    }
  }

  #end(ending, bonus) {
    this.ending = ending;
    this.score += bonus;
    this.#tell(ending);
  }
}
