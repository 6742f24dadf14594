// Pieces of forms.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { vehiclesInOrder } from "./fleet.js";
import { mayAct } from "./person.js";
import { setter } from "./screen.js";

export const field = (label, control) => h("label.field", { key: label }, h("span", label), control);

export const numberField = (label, name, value, min, max) =>
  field(label, h("input", { type: "number", step: "any", required: true, name, value, min, max }));

/** `action` gets the form's values, and the value of the button that was pressed. */
export const onSubmit = (action) => (event) => {
  event.preventDefault();
  action(Object.fromEntries(new FormData(event.target)), event.submitter?.value);
};

/** For a button that may slide under the pointer between the two clicks of a double click. */
export const onSingleClick = (action) => (event) => (event.detail > 1 ? event.preventDefault() : action?.());

export const vehicleChoice = (except) =>
  h(
    "select",
    { name: "vehicle", required: true, "aria-label": "Vehicle" },
    h("option", { value: "" }, "Vehicle…"),
    vehiclesInOrder().map(({ vehicle }) => vehicle.id !== except && h("option", { key: vehicle.id }, vehicle.id)),
  );

/** A button that changes something, and so is not there for those who may only look. */
export const action = (text, onclick, look = "") =>
  mayAct() && h("button.button", { key: text, class: look, onclick }, text);

export const addButton = (noun, onclick) =>
  mayAct() && h("button.button", { "aria-label": `New ${noun}`, onclick }, icon("plus"), "New");

/** What is typed goes to `state.search`. */
export const searchBox = (state, label, placeholder) =>
  h("input", {
    type: "search",
    "aria-label": label,
    placeholder,
    maxlength: 200,
    value: state.search,
    oninput: setter(state, ({ value }) => ({ search: value })),
  });
