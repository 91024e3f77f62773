// A campaign as the service last answered it, with what every view works out from that.
import { get } from "../lib/api.js";
import { dayOf } from "../lib/calendar.js";
import { link, nameOf } from "../lib/dom.js";
import { moneyFormat } from "../lib/format.js";

export const POLICIES = new Map([
  ["guarded", "guarded: follows predictions within budgets"],
  ["balance", "balance: spends budgets evenly"],
  ["paced", "paced: as balance, by the time of day"],
  ["paper", "paper: as published; may overspend"],
]);

export class Campaign {
  constructor(answer) {
    Object.assign(this, answer);
  }

  money = (amount) => moneyFormat(this.currency).rounded(amount);
  exact = (amount) => moneyFormat(this.currency).exact(amount);

  get path() {
    return `campaigns/${this.id}`;
  }

  get zone() {
    return this.period?.timezone ?? "UTC";
  }

  get now() {
    return this.clock ? Date.parse(this.clock) : Date.now();
  }

  get today() {
    return this.day ?? dayOf(this.now, this.zone);
  }

  get firstDay() {
    return dayOf(this.created_at, this.zone);
  }

  get byClick() {
    return this.billing === "click";
  }

  /** A label with the period that the campaign's totals, and its buyers' spend, cover. */
  covering(label) {
    return this.period ? `${label} today` : `${label}, all time`;
  }

  /** The steps of the address of one of its views. */
  steps(...view) {
    return ["campaigns", this.id, ...view];
  }

  buyerLink(id) {
    return link(this.steps("buyers", id), nameOf(id));
  }

  /** The buyer, or undefined if there is none of this id. */
  async buyer(id) {
    return (await get(`${this.path}/buyers`, { id })).buyers[0];
  }
}
