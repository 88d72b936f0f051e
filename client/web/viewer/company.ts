// The other players: from the user's own player while the camera is with it, and else as a spectator.

import type { Client, Others, Player, Roster, Rules, Spectator } from "karst-client";
import type { Vector3 } from "three";

export interface Crowd {
  others: Others;
  rules: Rules;
}

const STEP = 4; // Metres that the eye moves before the server is told.

export class Company {
  private readonly spectator: Spectator;
  private eye: Vector3 | undefined;

  constructor(client: Client) {
    this.spectator = client.spectate();
  }

  get roster(): Roster | undefined {
    return this.spectator.roster;
  }

  /** Call it once a frame. */
  around(eye: Vector3, player: Player | undefined, seconds: number): Crowd | undefined {
    const { spectator } = this;
    if (player ? this.eye : !this.eye || this.eye.distanceTo(eye) > STEP) {
      this.eye = player ? undefined : eye.clone();
      spectator.move(this.eye);
    }
    spectator.advance(seconds);
    const { others, rules } = player ?? spectator;
    return rules && { others, rules };
  }
}
