// The picture of the floor that is shown.

import { planAddress } from "../api.js";

export class PlanPicture {
  image = new Image();
  /** Whether the server has no usable picture of that name. */
  failed = false;
  /** @type {Plan | null | undefined} */
  #plan;

  /** @param {() => void} settled Called when a picture has loaded, or failed to. */
  constructor(settled) {
    for (const type of ["load", "error"]) {
      this.image.addEventListener(type, () => {
        this.failed = type === "error";
        settled();
      });
    }
  }

  /** @param {Plan | null | undefined} plan */
  show(plan) {
    if (plan?.image !== this.#plan?.image) {
      this.failed = false;
      if (plan) this.image.src = planAddress(plan.image);
    }
    this.#plan = plan;
  }

  /** @returns {Box | undefined} Where it lies, once it has loaded. */
  get box() {
    const { complete, naturalWidth, naturalHeight } = this.image;
    if (!this.#plan || !complete || !naturalWidth) return undefined;
    const { origin: [left, bottom], width_m } = this.#plan;
    return { left, bottom, right: left + width_m, top: bottom + (width_m * naturalHeight) / naturalWidth };
  }
}
