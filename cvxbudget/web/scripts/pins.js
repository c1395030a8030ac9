// A project's pinned start and option. One that an earlier meeting saved acts like a new one.
import {wishOf} from "./state.js";
import {wish} from "./steps.js";

const KINDS = ["starts", "options"];
const UNPINNED = "";  // the wish that lifts a saved pin

// A saved pin is a rule of the config, which may be switched off.
const agreed = (kind, {pin}) => pin && wishOf("rules", pin.rule) !== "off" ? pin[kind] : null;

export const pinOf = (kind, project) => wishOf(kind, project.name, agreed(kind, project)) || null;
export const isNewlyPinned = project => KINDS.some(kind => wishOf(kind, project.name));

const lifting = (kind, project) => [kind, project.name, agreed(kind, project) ? UNPINNED : undefined];

// What is pinned has to be done, so any wish to leave it out or free goes.
export function pin(kind, project, setting) {
  const isWishedIn = wishOf("projects", project.name) === "in";
  wish([kind, project.name, setting], ...isWishedIn ? [] : [["projects", project.name]]);
}

export function unpin(kind, project) {
  if (pinOf(kind, project)) wish(lifting(kind, project));
}

// A project that is set free or out keeps no pin.
export function setSwitch(project, setting) {
  const lifted = setting === "in" ? [] : KINDS.map(kind => lifting(kind, project));
  wish(["projects", project.name, setting === project.setting ? undefined : setting], ...lifted);
}
