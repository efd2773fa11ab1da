// What a player does to connect each kind of headset.

const WEAR = "Put the headset on, with its sensors on bare skin.";

export const KINDS = {
  neurosky: {
    steps: [
      "Switch the headset on. A weak battery is the most common trouble, so use a fresh one.",
      "Pair it in this computer's Bluetooth settings (PIN 0000), or plug in its USB dongle.",
      "Close NeuroSky's own apps, since only one program can use the headset.",
      "Put it on, with the sensor on your forehead and the clip on your earlobe.",
    ],
    options: ["id"],
  },
  connector: {
    steps: ["Leave ThinkGear Connector running.", "Switch the headset on.", "Put it on, with the sensor on your forehead and the clip on your earlobe."],
  },
  lsl: {
    steps: ["Leave the headset's own program running, with its LSL stream switched on.", WEAR],
    options: ["channels", "unit", "rate"],
  },
  phone: {
    steps: ["Connect the Muse to the Mind Monitor app on your phone.", "Put the phone on the same Wi-Fi as this computer.", WEAR],
    warning:
      "This opens eegstream to your network, now and at later starts, until you choose another headset. Anyone on that network could send a false signal or listen to the phone. Allow it only on a network that you trust.",
    action: "Allow my phone to send",
    options: ["rate"],
  },
  osc: {
    steps: ["Connect the Muse to Muse Direct on this computer.", "There, add an OSC UDP output to 127.0.0.1, port 5000, with raw EEG switched on.", WEAR],
    options: ["rate"],
  },
  dongle: {
    steps: ["Plug in the dongle or cable, and then switch the board on.", "Close the maker's own program, since only one can use the board.", WEAR],
    options: ["channels", "rate"],
  },
  bluetooth: {
    steps: [
      "Switch on the headset, and this computer's Bluetooth.",
      "Close the headset's app on your phone and on this computer. Pair a Unicorn or an Enophone in the Bluetooth settings; the others need no pairing.",
      WEAR,
    ],
    action: "Search by Bluetooth",
    options: ["serial_number", "mac_address", "channels", "rate"],
  },
  simulator: {
    steps: ["There is nothing to put on. The signal is made up, and says nothing about you.", "You can steer it on this page, to see how a game responds."],
  },
};

export const OPTIONS = {
  id: { label: "With a USB dongle: the four characters in the battery compartment", example: "F64F", pattern: "[0-9A-Fa-f]{4}" },
  serial_number: { label: "The headset's name, if several are near", example: "Muse-1A2B" },
  mac_address: { label: "Its Bluetooth address, if it asks for one", example: "00:55:DA:B0:1A:2B" },
  channels: { label: "Where the sensors sit, in order", example: "Fp1 Fp2 O1 O2" },
  unit: { label: "The unit of its values", example: "uV" },
  rate: { label: "Samples a second", example: "256", pattern: "[0-9.]+" },
};
