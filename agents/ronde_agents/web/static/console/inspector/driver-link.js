// The dialog with a driver's link as a QR code.

import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { confirmFirst, openDialog, toast } from "../popups.js";
import { problemOf, request } from "../requests.js";

export async function openDriverLink(vehicle) {
  const fill = openDialog(`Driver's link for ${vehicle}`);
  const reply = await request(`links/${vehicle}`);
  if (!reply.ok) return fill(h("p.banner.bad", icon("alert"), problemOf(reply)));
  const warning = unreachable(new URL(reply.link));
  const revoke = () =>
    confirmFirst(
      `Revoke the link of ${vehicle}?`,
      "Every phone that has it is shut out at once.",
      "Revoke",
      async () => {
        const revoked = await request(`links/${vehicle}`, undefined, "DELETE");
        toast(revoked.ok ? `The old link of ${vehicle} no longer works.` : problemOf(revoked), revoked.ok);
        if (revoked.ok) openDriverLink(vehicle);
      },
    );
  fill(
    h("img.qr", { src: reply.qr, alt: `QR code of the link for ${vehicle}` }),
    h("input", {
      readonly: true,
      "aria-label": "Link",
      value: reply.link,
      onfocus: ({ target }) => target.select(),
    }),
    h("p.muted", `Whoever has this link sees the route of ${vehicle} and reports for it, and nothing else.`),
    warning && h("p.banner.warn", icon("alert"), warning),
    h(".buttons.end", h("button.button.danger", { onclick: revoke }, "Revoke")),
  );
}

function unreachable({ hostname, protocol }) {
  if (["127.0.0.1", "localhost", "[::1]"].includes(hostname))
    return "This address only works on the server itself. Set web.public_url for phones.";
  return protocol === "http:" && "Without HTTPS a phone sends no position and cannot reload offline.";
}
