// A buyer's statement for a month, with the figures that `adalloc statements` writes.
import { mayEdit } from "../lib/access.js";
import { rememberQuery } from "../lib/address.js";
import { getAll, newId, send } from "../lib/api.js";
import { daysOfMonth, longDay, monthBefore, monthName, shortDay } from "../lib/calendar.js";
import { button, empty, facts, h, nameOf, redraw, toolCard } from "../lib/dom.js";
import { numberField, textField } from "../lib/fields.js";
import { moneyFormat } from "../lib/format.js";
import { openDialog } from "../lib/forms.js";
import { refreshNow, together } from "../lib/live.js";
import { table } from "../lib/table.js";
import { figureTable, finalTag } from "../report/figures.js";
import { readReport, totalsOf } from "../report/read.js";
import { ofBuyer } from "./page.js";

const MOST_MONTHS = 120;
const CREDIT_COLUMNS = [["Day", ".time"], ["Reason"], ["Credit", ".number"]];

export function statementView(campaign, id, query) {
  const months = monthsOf(campaign);
  const month = h("select", { "aria-label": "Month", onchange: () => showMonth(month.value) });
  month.append(...months.map((value) => h("option", { value }, monthName(`${value}-01`))));
  month.value = months.includes(query.month) ? query.month : months[0];
  const body = h("div.stack.statement");
  const credit = () => giveCredit(campaign, id, () => showMonth(months[0]));
  const tools = [month, button("Print", () => print()), mayEdit() && button("Give a credit", credit)];
  const { element, find } = ofBuyer(campaign, id, toolCard("Statement", tools, body));

  function showMonth(value) {
    month.value = value;
    rememberQuery({ month: value });
    refreshNow();
  }

  async function refresh() {
    if (!(await find())) return;
    const days = daysOfMonth(month.value);
    const report = await readReport(campaign, { ...days, buyer: id, by: "day" });
    const credits = await creditsOn(campaign, id, report.rows);
    redraw(body, statement(campaign, id, days, report, credits));
  }

  return { element, refresh, isCostly: true };
}

/** From this month back to the campaign's first. */
function monthsOf({ today, firstDay }) {
  const months = [today.slice(0, 7)];
  while (months.at(-1) > firstDay.slice(0, 7) && months.length < MOST_MONTHS) {
    months.push(monthBefore(months.at(-1)));
  }
  return months;
}

/** The route lists every buyer's credits, so only the days on which this one has any are read. */
async function creditsOn({ path }, id, rows) {
  const read = ({ day }) => getAll(`${path}/credits`, "credits", { from: day, to: day });
  const days = await together(...rows.filter(({ credits }) => credits).map(read));
  return days.flatMap(({ credits }) => credits).filter(({ buyer }) => buyer === id);
}

/** Rounded once, half away from zero, to the currency's smallest unit. */
function amountDue({ currency }, { spend, credits }) {
  const micros = Math.round(spend * 1e6) - Math.round(credits * 1e6);
  const unit = 10 ** (6 - moneyFormat(currency).decimals);
  return (Math.sign(micros) * Math.round(Math.abs(micros) / unit) * unit) / 1e6;
}

function statement(campaign, id, { from, to }, { rows, final, note }, credits) {
  const { money, zone } = campaign;
  const amounts = [...rows.map(({ spend }) => spend ?? 0), ...credits.map(({ amount }) => amount)];
  const exact = moneyFormat(campaign.currency).aligned(amounts);
  const totals = totalsOf(rows);
  const due = amountDue(campaign, totals);
  const days = rows.map((row) => [shortDay(row.day), row]);
  const reasonOf = ({ day, reason, amount }) => [shortDay(day), nameOf(reason), exact(amount)];
  return [
    h("div.heading", h("h3.subject", campaign.buyerLink(id)), finalTag(final)),
    h(
      "p.note",
      `${campaign.id}, ${longDay(from)} to ${longDay(to)}, ${zone}.`,
      !final && " These figures can still change.",
    ),
    totals.spend === null
      ? h("p.reason", `The amount due is not known. ${note}`)
      : facts(
          ["Spend", exact(totals.spend)],
          ["Credits", exact(totals.credits)],
          [due < 0 ? "Owed to the buyer" : "Amount due", h("strong", money(Math.abs(due)))],
        ),
    rows.length
      ? figureTable(campaign, "Day", days, ["Total", totals], exact)
      : empty("Nothing was spent in this month."),
    credits.length && h("div.credits", h("h3", "Credits"), table(CREDIT_COLUMNS, credits.map(reasonOf))),
  ];
}

function giveCredit({ path }, buyer, given) {
  const id = newId(); // so that it is booked once, however often the form is sent
  openDialog({
    title: "Give a credit",
    content: [
      h("p", "It comes off this month’s bill of ", nameOf(buyer), ", and refills no budget."),
      numberField("amount", "Amount", { required: true }),
      textField("reason", "Reason", { required: true, hint: "The buyer reads it." }),
    ],
    confirm: "Book the credit",
    async action(values) {
      await send("POST", `${path}/credits`, { body: { id, buyer, ...values } });
      given();
    },
  });
}
