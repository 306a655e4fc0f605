import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GATE_RECIPES } from "@/lib/console/gate-recipes";

const values = {
  clientId: "app_01ABC",
  origin: "https://wiki.example.com",
  postern: "127.0.0.1:3000",
  app: "127.0.0.1:8080",
};

test.each(Object.entries(GATE_RECIPES))("docs/gate.md has the console's recipe for %s", (proxy, recipe) => {
  const section = readFileSync("docs/gate.md", "utf8").split(`\n### ${proxy}\n`)[1];
  expect(/```\w+\n(.*?)\n```/s.exec(section)[1]).toBe(recipe(values));
});
