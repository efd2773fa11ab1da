"""What a user would assemble from PyWavelets, SciPy and scikit-learn. Also the tests' oracle."""

import numpy as np
import pywt

from eegstream.dsp._swt import BLINK_K, RHYTHM_K


def pywavelets_denoise(signal, rate):
    depth, n = round(np.log2(rate / 8)), signal.shape[1]
    margin = 2**depth
    padded = np.pad(signal, ((0, 0), (margin, margin + -n % margin)), mode="symmetric")
    shrunk = []
    for level, band in enumerate(pywt.swt(padded, "haar", depth, trim_approx=True, norm=True)):
        sigma = np.median(np.abs(band), axis=1, keepdims=True) / 0.6745
        threshold = (BLINK_K if level < 2 else RHYTHM_K) * sigma * np.sqrt(2 * np.log(n))
        shrunk.append(np.divide(threshold**2, band, out=band, where=np.abs(band) > threshold))
    return pywt.iswt(shrunk, "haar", norm=True)[:, margin : margin + n]
