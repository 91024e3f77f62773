// The form for a new campaign.
import { POLICIES } from "../campaign/model.js";
import { goTo } from "../lib/address.js";
import { h } from "../lib/dom.js";
import { choiceField, linesField, numberField, textField } from "../lib/fields.js";
import { sentence } from "../lib/format.js";
import { openDialog } from "../lib/forms.js";
import { checkName, create, nameField } from "../lib/named.js";
import { readPasted } from "./budgets.js";

const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const USUAL = ["", "The usual for this billing"];
const BILLINGS = [["", "The impression"], ["click", "The click"]];
const PRICINGS = [["", "The bid"], ["second", "Second price"]];
const DELIVERIES = [USUAL, ["fractional", "Buyers may share an item"], ["whole", "One winner"]];

export function openNewCampaign() {
  let shownReading = "";

  async function action({ name, buyers, timezone, ...terms }) {
    checkName(name);
    const period = timezone && { every: "day", timezone };
    const { body, warnings } = await readPasted(name, buyers, { ...terms, period });
    const reading = JSON.stringify([buyers, warnings]);
    if (warnings.length && reading !== shownReading) {
      shownReading = reading;
      const notes = warnings.map(sentence).join(" ");
      throw new Error(`buyers: ${notes} If that is right, choose Create again.`);
    }
    await create(`campaigns/${name}`, body);
    goTo(["campaigns", name]);
  }

  const content = [
    nameField(),
    linesField("buyers", "Buyers and budgets", {
      required: true,
      parse: String,
      keepsSpaces: true,
      also: ["text"],
      placeholder: "acme, 100\nbolt, 250",
      hint: "One buyer per line. You can paste a spreadsheet or a report.",
    }),
    h(
      "div.pair",
      textField("timezone", "Time zone", {
        hint: `Such as ${OWN_ZONE}. Budgets renew at its midnight, or never if it is empty.`,
      }),
      textField("currency", "Currency", { hint: "Such as EUR. It is only a label." }),
    ),
    choiceField("policy", "Policy", [USUAL, ...POLICIES]),
    h("details", h("summary", "Billing, holds and tuning"), rarerFields()),
  ];
  openDialog({ title: "New campaign", content, confirm: "Create", action });
}

const rarerFields = () => [
  h(
    "div.pair",
    choiceField("billing", "Billed by", BILLINGS),
    choiceField("pricing", "Price", PRICINGS),
    numberField("floor", "Floor", { hint: "Second price needs one." }),
    numberField("hold_seconds", "Holds last (s)", { hint: "If set, you settle each charge." }),
    numberField("eta", "eta", { placeholder: 0.1, hint: "Smaller trusts predictions more." }),
    numberField("r_max", "r_max", { placeholder: 0.01, hint: "The largest bid over its budget." }),
  ),
  choiceField("delivery", "Delivery", DELIVERIES),
];
