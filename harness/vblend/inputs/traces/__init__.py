"""The files of apitrace: from compressed bytes to calls, to blended draws, to cases."""
