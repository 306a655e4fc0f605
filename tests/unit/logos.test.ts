import { expect, test } from "vitest";
import { parseLogo } from "@/lib/directory/brand/logos";

const IMAGES = {
  "image/png": "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAAAAABX3VL4AAAADklEQVQI12OsY2BiYAAAAogAgvUbKvUAAAAASUVORK5CYII=",
  "image/jpeg":
    "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAAMCAgICAgMCAgIDAwMDBAYEBAQEBAgGBgUGCQgKCgkICQkKDA8MCgsOCwkJDRENDg8QEBEQCgwSExIQEw8QEBD/wAALCAACAAIBAREA/8QAFAABAAAAAAAAAAAAAAAAAAAAA//EABQQAQAAAAAAAAAAAAAAAAAAAAD/2gAIAQEAAD8AJ//Z",
  "image/gif": "R0lGODlhAgACAPAAAH5+fgAAACH5BAAAAAAAIf8LSW1hZ2VNYWdpY2sOZ2FtbWE9MC40NTQ1NDUALAAAAAACAAIAAAIChFEAOw==",
  "image/webp": "UklGRiQAAABXRUJQVlA4IBgAAABQAQCdASoCAAIAAgA0JaQABHQAAP5oAAA=",
};

test.each(Object.entries(IMAGES))("an %s is taken whole, and refused wherever it is cut off", (contentType, base64) => {
  const bytes = Buffer.from(base64, "base64");
  expect(parseLogo(bytes)).toEqual({ contentType, base64 });
  for (let length = 0; length < bytes.length; length++)
    expect(parseLogo(bytes.subarray(0, length))).toHaveProperty("failed");
});
